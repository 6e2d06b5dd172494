// Line charts. Each is drawn once it is in the document and has a size.

const onceInDocument = [];
const timeCharts = [];
let isFollowingZoom = false;

// Lines need not share their x values. One that has none at a row is NaN in a gap and null between its own points.
function rowsOf(lines) {
  const rows = new Map();
  lines.forEach((line, index) => {
    for (const [x, y] of line.points) {
      if (!rows.has(x)) rows.set(x, [x, ...lines.map(() => null)]);
      rows.get(x)[index + 1] = y ?? NaN;
    }
  });
  return [...rows.values()].sort((left, right) => left[0] - right[0]);
}

function followZoom(chart) {
  if (isFollowingZoom) return;
  isFollowingZoom = true;
  const dateWindow = chart.isZoomed('x') ? chart.xAxisRange() : null;
  for (const other of timeCharts) {
    if (other !== chart) other.updateOptions({ dateWindow });
  }
  isFollowingZoom = false;
}

// A line has a label, a colour and points.
function chart(title, lines, { xText, yText, isOverTime = false, options = {} }) {
  const plot = element('div', { class: 'plot' });
  const readings = lines.map(() => element('b'));
  const where = element('b');
  const keys = lines.map((line, index) =>
    element('button', { 'aria-pressed': 'true' }, swatch(line.colour), line.label, ' ', readings[index]));
  const show = (x, points) => {
    where.textContent = x === undefined ? '' : `at ${xText(x, 5)}`;
    readings.forEach((reading, index) => {
      const y = points.find((point) => point.name === `${index}`)?.yval;
      reading.textContent = Number.isFinite(y) ? yText(y) : '';
    });
  };
  onceInDocument.push(() => {
    const graph = new Dygraph(plot, rowsOf(lines), {
      labels: ['x', ...lines.map((line, index) => `${index}`)],
      colors: lines.map((line) => line.colour),
      legend: 'never',
      showLabelsOnHighlight: false,
      connectSeparatedPoints: true,
      drawGapEdgePoints: true,
      includeZero: true,
      strokeWidth: 1.4,
      gridLineColor: '#e6e9ef',
      axisLineColor: '#b9c1cd',
      rightGap: 24,
      axes: {
        x: { axisLabelFormatter: (x) => xText(x, 6), pixelsPerLabel: 80, drawGrid: false },
        y: { axisLabelFormatter: (y) => yText(y, 4), axisLabelWidth: 78 },
      },
      highlightCallback: (event, x, points) => show(x, points),
      unhighlightCallback: () => show(undefined, []),
      drawCallback: (drawn, isFirst) => isOverTime && !isFirst && followZoom(drawn),
      ...options,
    });
    if (isOverTime) timeCharts.push(graph);
    keys.forEach((key, index) => key.addEventListener('click', () => {
      const isShown = !graph.visibility()[index];
      graph.setVisibility(index, isShown);
      key.setAttribute('aria-pressed', `${isShown}`);
    }));
  });
  return element('div', { class: 'chart' }, element('h3', {}, title), plot, element('div', { class: 'legend' }, keys, where));
}

// A few packets an interval would show as noise, so a long series of rates is drawn as means of several intervals.
function pointsOf(series) {
  const group = series.name.endsWith('_bps') && series.values.length <= 1002 ? Math.ceil(series.values.length / 250) : 1;
  const points = [];
  for (let first = 0; first < series.values.length; first += group) {
    const values = series.values.slice(first, first + group);
    const mean = values.includes(null) ? null : values.reduce((sum, value) => sum + value) / values.length;
    points.push([Number((series.start_s + (first + values.length - 1) * series.interval_s).toPrecision(12)), mean]);
  }
  return points;
}

const chartTitles = new Map([
  ['throughput_bps', 'Throughput'], ['goodput_bps', 'Goodput'], ['delay_s', 'One-way delay'],
  ['queue_packets', 'Queue, in packets'], ['window_segments', 'Congestion window, in segments'], ['rtt_s', 'Round trip'],
]);

function timeChartsOf(runs) {
  const groups = new Map([...chartTitles.keys()].map((name) => [name, []]));
  for (const run of runs) {
    for (const series of run.report.series ?? []) {
      if (!series.values.some((value) => value)) continue;
      const own = [!series.flow && !series.link && series.direction && 'all', series.flow, series.link, series.node, series.element, series.direction].filter(Boolean).join(' ');
      if (!groups.has(series.name)) groups.set(series.name, []);
      const label = [runs.length > 1 && run.label, own].filter(Boolean).join(': ') || 'all';
      groups.get(series.name).push({ label, run, points: pointsOf(series) });
    }
  }
  return [...groups].filter(([, lines]) => lines.length > 0).map(([name, lines]) =>
    chart(chartTitles.get(name) ?? titleOf(name), coloured(lines, runs), { xText: timeText, yText: formatterFor(name), isOverTime: true }));
}

// A run's first line has the run's colour, and its others the ones that no run has.
function coloured(lines, runs) {
  let spare = runs.length;
  return lines.map((line, index) =>
    ({ ...line, colour: lines.findIndex((other) => other.run === line.run) === index ? line.run.colour : colourOf(spare++) }));
}

function delayChartOf(runs) {
  const lines = runs.flatMap((run) => ['up', 'down'].filter((way) => run.report.delay?.[way]).map((way) => {
    const rows = run.report.delay[way].distribution;
    return {
      run,
      label: runs.length > 1 ? `${run.label}: ${way}` : way,
      points: [[rows[0].delay_s * (1 - 1e-9), 0], ...rows.map((row) => [row.delay_s, row.share])],
    };
  }));
  const options = { valueRange: [0, 1.02], xRangePad: 24, stepPlot: true };
  return lines.length > 0 && chart('Share of packets that took no longer', coloured(lines, runs), { xText: timeText, yText: percentText, options });
}
