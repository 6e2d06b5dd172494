// The path or topology, with its losses and queues.

const mostNodesDrawn = 400;
const mostLinksLabelled = 16;

// Links between each pair of nodes. Parts that are not joined lie a little further apart than any that are.
function distancesOf(count, links) {
  const neighbours = Array.from({ length: count }, () => []);
  for (const [from, to] of links) {
    neighbours[from].push(to);
    neighbours[to].push(from);
  }
  const rows = neighbours.map((unused, start) => {
    const hops = new Array(count).fill(-1);
    hops[start] = 0;
    const queue = [start];
    for (const node of queue) {
      for (const next of neighbours[node]) {
        if (hops[next] < 0) queue.push(next) && (hops[next] = hops[node] + 1);
      }
    }
    return hops;
  });
  const apart = rows.reduce((most, row) => Math.max(most, ...row), 0) + 1;
  return rows.map((row) => row.map((hops) => (hops < 0 ? apart : hops)));
}

// Stress majorisation (Gansner, Koren and North, 2004), started from the distances to nodes at the rim.
function layOut(count, links) {
  const distances = distancesOf(count, links);
  const farthestFrom = (node) => distances[node].indexOf(Math.max(...distances[node]));
  const east = farthestFrom(0);
  const west = farthestFrom(east);
  const aside = distances.map((row) => Math.min(row[east], row[west]) + row[east] + row[west]);
  const north = aside.indexOf(Math.max(...aside));
  const isChain = distances[east][west] === count - 1;
  const points = distances.map((row, node) => [(row[west] - row[east]) / 2, isChain ? 0 : row[north] / 2 + 0.3 * Math.sin(node * 2.4)]);
  for (let round = 0; round < 120 && !isChain; ++round) {
    points.forEach((point, node) => {
      let [x, y, weights] = [0, 0, 0];
      points.forEach((other, index) => {
        if (index === node) return;
        const wanted = distances[node][index];
        const stretch = wanted / (Math.hypot(point[0] - other[0], point[1] - other[1]) || 1e-6);
        const weight = 1 / wanted ** 2;
        x += weight * (other[0] + stretch * (point[0] - other[0]));
        y += weight * (other[1] + stretch * (point[1] - other[1]));
        weights += weight;
      });
      points[node] = [x / weights, y / weights];
    });
  }
  return turnedLevel(points);
}

// With its long axis from left to right, and the first node on the left.
function turnedLevel(points) {
  const mean = (value) => points.reduce((sum, point) => sum + value(point), 0) / points.length;
  const [middleX, middleY] = [mean(([x]) => x), mean(([, y]) => y)];
  const centred = points.map(([x, y]) => [x - middleX, y - middleY]);
  const moment = (value) => centred.reduce((sum, [x, y]) => sum + value(x, y), 0);
  const angle = Math.atan2(2 * moment((x, y) => x * y), moment((x, y) => x * x - y * y)) / 2;
  const turned = centred.map(([x, y]) => [x * Math.cos(angle) + y * Math.sin(angle), y * Math.cos(angle) - x * Math.sin(angle)]);
  return turned[0][0] > 0 ? turned.map(([x, y]) => [-x, y]) : turned;
}

function wrapped(text, width) {
  const lines = [];
  for (const part of text.split(', ')) {
    if (lines.length > 0 && lines.at(-1).length + part.length < width) lines[lines.length - 1] += `, ${part}`;
    else lines.push(part.length > width + 12 ? `${part.slice(0, width + 11)}…` : part);
  }
  return lines;
}

function lossesAt(report, matches) {
  const byReason = new Map();
  for (const row of (report.drop_places ?? []).filter(matches)) byReason.set(row.reason, (byReason.get(row.reason) ?? 0) + row.packets);
  return [...byReason].map(([reason, count]) => `${countText(count)} (${reason})`).join(', ');
}

function longestQueue(report, matches) {
  const queues = (report.series ?? []).filter((series) => series.name === 'queue_packets' && matches(series));
  return queues.reduce((most, series) => series.values.reduce((peak, value) => Math.max(peak, value), most), 0);
}

// [text, class] for each line of a link's or a node's label.
function troubleAt(report, matches, prefix = '') {
  const [queue, losses] = [longestQueue(report, matches), lossesAt(report, matches)];
  return [queue > 0 && [`${prefix}queue up to ${countText(queue)}`, ''], losses && [`${prefix}dropped: ${losses}`, 'loss']].filter(Boolean);
}

function label(x, y, lines) {
  return lines.map(([text, kind], index) => shape('text', { x, y: y + 14 * index, class: kind }, text));
}

function drawLink(report, link, [from, to], { width, isLabelled }) {
  const arrows = from[0] <= to[0] ? { up: '→ ', down: '← ' } : { up: '← ', down: '→ ' };
  const ways = ['up', 'down'];
  const isAlike = link.up.settings === link.down.settings;
  const settings = (isAlike ? ['up'] : ways).filter((way) => link[way].settings && link[way].settings !== 'unchanged')
    .flatMap((way) => wrapped((isAlike ? '' : arrows[way]) + link[way].settings, width)).map((text) => [text, 'soft']);
  const rules = (report.delaybox?.rules ?? []).filter((rule) => rule.node === undefined && (rule.link ?? 'path') === link.name);
  if (rules.length > 0) settings.push([`DelayBox, ${rules.length} ${rules.length === 1 ? 'rule' : 'rules'}`, 'soft']);
  const trouble = ways.flatMap((way) => troubleAt(report, (row) => row.link === link.name && row.direction === way, arrows[way]));
  const [x, y] = [(from[0] + to[0]) / 2, (from[1] + to[1]) / 2];
  const line = shape('line', { x1: from[0], y1: from[1], x2: to[0], y2: to[1], class: trouble.some(([, kind]) => kind) ? 'loss' : '' },
    shape('title', {}, [link.name, ...settings.map(([text]) => text), ...trouble.map(([text]) => text)].join('\n')));
  return { line, labels: [isLabelled && label(x, y + 4 - 14 * settings.length, settings), label(x, y + 18, trouble)] };
}

function drawingOf(report) {
  const links = report.links ?? (report.path ? [report.path] : []);
  const names = report.nodes?.map((node) => node.name) ?? ['client', 'server'];
  if (links.length === 0) return undefined;
  if (names.length > mostNodesDrawn) return note(`${countText(names.length)} nodes are too many to draw; the tables below list them.`);
  const indices = new Map(names.map((name, index) => [name, index]));
  const ends = links.map((link) => [indices.get(link.from), indices.get(link.to)]);
  const laid = layOut(names.length, ends);
  const [xs, ys] = [laid.map(([x]) => x), laid.map(([, y]) => y)];
  const [left, top] = [Math.min(...xs), Math.min(...ys)];
  const [wide, high] = [Math.max(...xs) - left || 1, Math.max(...ys) - top];
  const [pageWidth, margin] = [1100, 84];
  const across = (pageWidth - 2 * margin) / wide;
  const down = Math.min(across * 0.62, 560 / (high || 1));
  const points = laid.map(([x, y]) => [margin + (x - left) * across, margin + (y - top) * down]);
  const style = { width: Math.max(Math.min(across / 8.5, 80), 16), isLabelled: links.length <= mostLinksLabelled };
  const drawn = links.map((link, index) => drawLink(report, link, ends[index].map((node) => points[node]), style));
  const nodes = names.map((name, index) => {
    const [x, y] = points[index];
    const trouble = troubleAt(report, (row) => row.node === name);
    return [shape('circle', { cx: x, cy: y, r: names.length > 40 ? 5 : 9, class: trouble.some(([, kind]) => kind) ? 'loss' : '' }, shape('title', {}, name)),
      label(x, y + 24, [...(names.length <= 80 ? [[name.slice(0, 24), '']] : []), ...trouble])];
  });
  const drawing = shape('svg', { class: 'drawing', role: 'img', 'aria-label': 'The network' },
    drawn.map(({ line }) => line), nodes, drawn.map(({ labels }) => labels));
  onceInDocument.push(() => {
    const box = drawing.getBBox();
    const overhang = Math.max(-box.x, box.x + box.width - pageWidth, 0);
    drawing.setAttribute('viewBox', `${-overhang} ${box.y - 6} ${pageWidth + 2 * overhang} ${box.height + 12}`);
  });
  return drawing;
}
