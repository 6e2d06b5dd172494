"""Ten TCP flows over a dumbbell, beside the same in ns-3."""

from common import DUMBBELL, MEANDER, measure, ns3_dumbbell

peer_command = ns3_dumbbell()
# In turns, so that both meet the same spells of a busy machine.
rounds = [(measure(peer_command).seconds, sorted(measure([MEANDER, "sim", "-s", DUMBBELL]).seconds for _ in range(5))[2])
          for _ in range(7)]
peer, ours = sorted(rounds, key=lambda times: times[0] / times[1])[3]
print(f"\nThe dumbbell: ns-3 {peer:.2f} s, Meander {ours:.3f} s, {peer / ours:.0f} times as fast")
print("  The seven rounds:", *sorted(round(peer / ours) for peer, ours in rounds))
