// The parts of the page. Each takes all runs, and is left out if none has anything for it.

function section(title, ...parts) {
  const content = parts.flat().filter(Boolean);
  return content.some((part) => part.className !== 'note') && element('section', {}, element('h2', {}, title), content);
}

// The rows of all runs as one list, each knowing its run.
const runOfRow = new WeakMap();
function rowsIn(runs, pick) {
  return runs.flatMap((run) => (pick(run.report) ?? []).map((row) => runOfRow.set(row, run) && row));
}
const runColumns = (runs) => (runs.length > 1 ? [{ title: 'Run', value: (row) => runOfRow.get(row).label }] : []);
const runColour = (row) => runOfRow.get(row).colour;

function listing(runs, title, pick) {
  const rows = rowsIn(runs, pick);
  return rows.length > 0 && section(title, table(rows, [...runColumns(runs), ...columnsOf(rows)]));
}

function sumOver(flows, value) {
  return flows?.some((flow) => value(flow) !== undefined) ? flows.reduce((sum, flow) => sum + (value(flow) ?? 0), 0) : undefined;
}

// [title, the name that gives its unit, its value]
const headlines = [
  ['Duration', '_s', (report) => report.duration_s],
  ['As recorded', '_s', (report) => report.reactive?.recorded_duration_s],
  ['Sources', '', (report) => report.meso?.sources],
  ['Flows', '', (report) => report.meso?.flows_started ?? (report.flows && report.flows.length + (report.flows_omitted ?? 0))],
  ['Packets', '', (report) => report.packets && report.packets.in + report.packets.created],
  ['Packets dropped', 'loss', (report) => report.packets && report.packets.dropped / (report.packets.in + report.packets.created || 1)],
  ['Goodputs, summed', '_bps', (report) => sumOver([...(report.flows ?? []), ...(report.web ?? [])],
    (flow) => (flow.of || flow.completion_time_s ? undefined : flow.goodput_bps))],
  ['Median delay, up', '_s', (report) => report.delay?.up?.p50_s],
  ['Median delay, down', '_s', (report) => report.delay?.down?.p50_s],
  ['Fairness', '', (report) => report.fairness],
  ['Round trip', '_s', (report) => report.meso?.srtt_mean_s],
  ['Lateness, p99', '_s', (report) => report.realtime?.lateness_p99_s],
  ['Runs', '', (report) => report.sweep?.runs],
  ['Failed', '', (report) => report.sweep?.failed],
];

function headlinesOf(runs) {
  if (runs.length > 1) {
    const columns = headlines.map(([title, name, value]) => ({ title, name, value: (run) => value(run.report) }));
    const named = { title: 'Run', value: (run) => run.label };
    return section('Side by side', element('p', { class: 'legend' }, runs.map((run) => element('span', {}, swatch(run.colour), run.label))),
      table(runs, [named, ...columns]));
  }
  return element('div', { class: 'figures' }, headlines.filter(([, , value]) => value(runs[0].report) !== undefined).map(([title, name, value]) =>
    element('div', { class: 'figure' }, element('span', {}, title), element('b', {}, valueText(name, value(runs[0].report))))));
}

function networkOf(runs) {
  return section('Network', runs.flatMap((run) => {
    const drawing = drawingOf(run.report);
    return drawing ? [runs.length > 1 && element('h3', {}, swatch(run.colour), run.label), element('div', {}, drawing)] : [];
  }));
}

function overTimeOf(runs) {
  const charts = timeChartsOf(runs);
  return charts.length > 0 && section('Over time', note('Drag to zoom, and double-click to see all. Click a name to hide its line.'),
    element('div', { class: 'grid' }, charts));
}

function dropsOf(runs) {
  const rows = rowsIn(runs, (report) => report.drop_places ?? Object.entries(report.drops ?? {}).map(([reason, packets]) => ({ reason, packets })));
  rows.sort((left, right) => right.packets - left.packets);
  const place = (row) => [row.link, row.node, row.direction, row.element].filter(Boolean).join(' ') || undefined;
  return rows.length > 0 && element('div', {}, element('h3', {}, 'Drops by place and reason'), table(rows, [
    ...runColumns(runs), { title: 'Place', value: place }, column('reason'), column('packets'),
    barColumn(rows, [[runs.length > 1 ? runColour : () => 'var(--loss)', (row) => row.packets]])]));
}

function fatesOf(runs) {
  const parts = [delayChartOf(runs), dropsOf(runs)].filter(Boolean);
  return parts.length > 0 && section('Delay and loss', element('div', { class: 'grid' }, parts));
}

function reactiveOf(runs) {
  const rows = rowsIn(runs, (report) => report.flows?.filter((flow) => flow.reactive));
  rows.sort((left, right) => right.reactive.duration_s - left.reactive.duration_s);
  const ratio = ({ reactive }) => (reactive.recorded_duration_s > 0 && !reactive.absent_answers ? Number((reactive.duration_s / reactive.recorded_duration_s).toPrecision(3)) : undefined);
  const grey = '#9aa5b5';
  return rows.length > 0 && section('Recorded against new duration', table(rows, [
    ...runColumns(runs), column('protocol'), column('client'), column('server'), column('reactive.mode', 'Played as'), column('failure'),
    column('reactive.absent_answers', 'Absent answers'),
    column('reactive.recorded_duration_s', 'Recorded'), column('reactive.duration_s', 'New'), { title: 'Times as long', value: ratio },
    barColumn(rows, [[() => grey, (row) => row.reactive.recorded_duration_s], [runColour, (row) => row.reactive.duration_s]],
      [swatch(grey), 'recorded ', ...runs.map((run) => swatch(run.colour)), 'new'])]));
}

function flowsOf(runs) {
  const rows = rowsIn(runs, (report) => report.flows);
  const both = (name, title) => ({ title, name, value: (flow) => flow.up[name] + flow.down[name] });
  return rows.length > 0 && section('Flows', table(rows, [
    ...runColumns(runs), column('name'), column('protocol'), column('client'), column('server'), column('cc'), column('start_s'),
    both('packets_in', 'Packets'), both('packets_dropped', 'Dropped'), both('bytes_delivered', 'Delivered'),
    column('up.delay_mean_s', 'Delay up'), column('down.delay_mean_s', 'Delay down'), column('goodput_bps'), column('rtt_mean_s', 'Round trip'),
    column('retransmissions', 'Sent again'), column('completion_time_s', 'Complete in'), column('failure'),
    column('delaybox.delay_s', 'Drawn delay'), column('delaybox.loss', 'Drawn loss'), column('delaybox.rate_bps', 'Drawn rate')]));
}

function mesoOf(runs) {
  const totals = rowsIn(runs, (report) => report.meso &&
    Object.entries(report.meso).filter(([, value]) => typeof value === 'number').map(([name, value]) => ({ name, value })));
  return [
    ...[['Flow classes', 'classes'], ['Router tiers', 'tiers'], ['Long-lived flows', 'long_lived'], ['Monitored links', 'links'], ['Routers', 'routers']]
      .map(([title, key]) => listing(runs, title, (report) => report.meso?.[key])),
    totals.length > 0 && section('MesoNet in sum', table(totals, [
      ...runColumns(runs), { title: 'Measure', value: (row) => titleOf(row.name) }, { title: 'Value', value: (row) => valueText(row.name, row.value) }])),
  ];
}

// A dot for each row's estimate and a line for its interval, on a scale that includes zero.
function intervalColumn(rows, key) {
  const [least, most] = rows.reduce(([low, high], row) =>
    [Math.min(low, row.low ?? row[key] ?? 0), Math.max(high, row.high ?? row[key] ?? 0)], [0, 0]);
  const at = (value) => `${2 + (96 * (value - least)) / (most - least || 1)}%`;
  const cell = (row) => row[key] !== undefined && shape('svg', { width: '100%', height: 14, style: { display: 'block' } },
    shape('line', { x1: at(0), x2: at(0), y1: 0, y2: 14, stroke: '#b9c1cd' }),
    shape('line', { x1: at(row.low ?? row[key]), x2: at(row.high ?? row[key]), y1: 7, y2: 7, stroke: runColour(row), 'stroke-width': 2 }),
    shape('circle', { cx: at(row[key]), cy: 7, r: 4, fill: runColour(row) }));
  return { title: '', cell };
}

function sweepOf(runs) {
  const means = rowsIn(runs, (report) => report.sweep?.means);
  const effects = rowsIn(runs, (report) => report.sweep?.effects);
  const factors = [...new Set(runs.flatMap((run) => run.report.sweep?.factors?.map((factor) => factor.key) ?? []))];
  return [...new Set(means.map((row) => row.measure))].map((measure) => {
    const estimates = (all, key, leading) => {
      const rows = all.filter((row) => row.measure === measure);
      const valueColumn = (name, title) => ({ title, name: measure, value: (row) => row[name] });
      return rows.length > 0 && table(rows, [...runColumns(runs), ...leading, valueColumn(key, titleOf(key)),
        valueColumn('low', '95% from'), valueColumn('high', 'to'), column('n', 'Seeds'), intervalColumn(rows, key)]);
    };
    const effectTable = estimates(effects, 'effect', [column('factor'), column('from'), column('to')]);
    return section(titleOf(measure), estimates(means, 'mean', factors.map((key) => ({ title: key, value: (row) => row.settings?.[key] }))),
      effectTable && element('h3', {}, 'Main effects'), effectTable);
  });
}
