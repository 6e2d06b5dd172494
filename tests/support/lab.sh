# Sourced inside a live test's own namespaces.
set -o pipefail
mount -t tmpfs scratch /run
mkdir -m 700 /run/root
export XDG_RUNTIME_DIR=/run/root
unset http_proxy HTTP_PROXY all_proxy ALL_PROXY
ip link set lo up

# Waits up to 20 s for a command to succeed.
await() {
  for _ in {1..400}; do
    "$@" &>/dev/null && return
    sleep 0.05
  done
  echo "gave up waiting for: $*" >&2
  return 1
}

fails() { ! "$@"; }
listens() { "${@:2}" ss -Hltun "sport = $1" | grep -q .; }
left() { ip netns exec left "$@"; }
right() { ip netns exec right "$@"; }

# Runs a command as an ordinary user, for whom TUN is closed.
as_user() {
  if [[ ! -d /run/bin ]]; then
    install -D "$(command -v meander)" /run/bin/meander
    chmod 777 .
    touch /run/closed
    chmod 600 /run/closed
    mount --bind /run/closed /dev/net/tun
    install -d -m 700 -o 4321 /run/user
  fi
  PATH=/run/bin:/usr/bin:/usr/sbin XDG_RUNTIME_DIR=/run/user setpriv --reuid 4321 --regid 4321 --clear-groups "$@"
}
as_root() { "$@"; }

# Puts the device of the same name into a new namespace "left" (10.9.0.1) or "right" (10.9.0.2).
make_host() {
  local side=$1 number=1
  [[ $side == right ]] && number=2
  ip netns add "$side"
  "$side" sysctl -qw net.ipv6.conf.default.router_solicitations=0 net.ipv6.conf.default.accept_dad=0
  ip link set "$side" netns "$side"
  "$side" ip address add "10.9.0.$number/24" dev "$side"
  "$side" ip address add "fd09::$number/64" dev "$side"
  "$side" ip link set "$side" up
  "$side" ip link set lo up
}

# start_live tun|tap|pcap FLAG...: two hosts with `meander live` between them, as $live.
start_live() {
  local kind=$1 suffix=
  shift
  sysctl -qw net.ipv6.conf.default.disable_ipv6=1
  if [[ $kind == pcap ]]; then
    suffix=-wire
    for side in left right; do
      ip link add "$side" type veth peer "$side-wire"
      ip link set "$side-wire" up
    done
  fi
  meander live --client "$kind:left$suffix" --server "$kind:right$suffix" --report live.json "$@" 2>live.log &
  live=$!
  await grep -q ^Ready live.log
  make_host left
  make_host right
}

stop_live() {
  kill -"${1:-INT}" "$live"
  wait "$live"
}

# serve_files ADDRESS [PREFIX...]: this folder over HTTP on port 8000, with a random file named data.
serve_files() {
  [[ -f data ]] || head -c 3000000 /dev/urandom >data
  "${@:2}" /usr/bin/python3 -m http.server --bind "$1" 8000 &>/dev/null &
  await listens 8000 "${@:2}"
}
