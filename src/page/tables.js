// Tables that sort, filter and page, so that only a screenful of rows is ever in the document.

const rowsPerPage = 20;

// A column has a title, `value` (row to number or text), and may have `name` (for its unit) or `cell`.
function table(rows, allColumns) {
  const columns = allColumns.filter((column) => column.cell || rows.some((row) => column.value(row) !== undefined));
  const isNumber = (column) => !column.cell && rows.some((row) => typeof column.value(row) === 'number');
  const classes = columns.map((column) => (column.cell ? 'bars' : isNumber(column) ? 'number' : ''));
  const body = element('tbody');
  const position = element('span');
  const filter = element('input', { type: 'search', placeholder: 'Filter', 'aria-label': 'Filter the rows' });
  const [previous, next] = ['Previous', 'Next'].map((text) => element('button', {}, text));
  let sorted = rows;
  let shown = rows;
  let first = 0;

  function draw() {
    const cellOf = (row, column) => (column.cell ? column.cell(row) : valueText(column.name ?? '', column.value(row)));
    body.replaceChildren(...shown.slice(first, first + rowsPerPage).map((row) =>
      element('tr', {}, columns.map((column, index) => element('td', { class: classes[index] }, cellOf(row, column))))));
    position.textContent = `${countText(Math.min(first + 1, shown.length))} to ` +
      `${countText(Math.min(first + rowsPerPage, shown.length))} of ${countText(shown.length)}`;
    previous.disabled = first === 0;
    next.disabled = first + rowsPerPage >= shown.length;
  }

  function select() {
    const wanted = filter.value.trim().toLowerCase();
    const texts = columns.filter((column, index) => classes[index] === '');
    const matches = (row) => texts.some((column) => String(column.value(row) ?? '').toLowerCase().includes(wanted));
    shown = wanted ? sorted.filter(matches) : sorted;
    first = 0;
    draw();
  }

  function sortBy(column, head) {
    const isDescending = head.getAttribute('aria-sort') === (isNumber(column) ? 'descending' : 'ascending') ? !isNumber(column) : isNumber(column);
    for (const other of heads) other.removeAttribute('aria-sort');
    head.setAttribute('aria-sort', isDescending ? 'descending' : 'ascending');
    // Numbers inside a name are padded, so that flow-9 comes before flow-10.
    const keyOf = (value) => (typeof value === 'string' ? value.replace(/\d+/g, (digits) => digits.padStart(12, '0')) : value);
    const keyed = rows.map((row) => [keyOf(column.value(row)), row]);
    const present = keyed.filter(([key]) => key !== undefined);
    present.sort(([left], [right]) => (left < right ? -1 : Number(left > right)) * (isDescending ? -1 : 1));
    sorted = present.concat(keyed.filter(([key]) => key === undefined)).map(([, row]) => row);
    select();
  }

  const heads = columns.map((column, index) => {
    const head = element('th', { class: classes[index] }, column.cell ? column.title : element('button', {}, column.title));
    if (!column.cell) head.addEventListener('click', () => sortBy(column, head));
    return head;
  });
  filter.addEventListener('input', select);
  previous.addEventListener('click', () => { first -= rowsPerPage; draw(); });
  next.addEventListener('click', () => { first += rowsPerPage; draw(); });
  draw();
  return element('div', {}, rows.length > rowsPerPage && element('div', { class: 'controls' }, filter, position, previous, next),
    element('div', { class: 'scroll' }, element('table', {}, element('thead', {}, element('tr', {}, heads)), body)));
}

// For a field such as "up.delay_mean_s".
function column(name, title = titleOf(name)) {
  const path = name.split('.');
  return { title, name, value: (row) => path.reduce((value, key) => value?.[key], row) };
}

// One for every field that any of the rows has.
function columnsOf(rows) {
  const names = new Set();
  const visit = (value, prefix) => {
    for (const [key, member] of Object.entries(value)) {
      if (member === null || typeof member !== 'object') names.add(prefix + key);
      else if (!Array.isArray(member)) visit(member, `${prefix}${key}.`);
    }
  };
  for (const row of rows.slice(0, 1000)) visit(row, '');
  return [...names].map((name) => column(name));
}

// Bars side by side in one cell, on one scale. Each of `parts` is [colour of a row, value of a row].
function barColumn(rows, parts, title = '') {
  const largest = rows.reduce((most, row) => Math.max(most, ...parts.map(([, value]) => Math.abs(value(row) ?? 0))), 0) || 1;
  const bar = (row, colour, value) =>
    element('div', { class: 'bar', style: { width: `${(100 * Math.abs(value(row) ?? 0)) / largest}%`, background: colour(row) } });
  return { title, cell: (row) => parts.map(([colour, value]) => bar(row, colour, value)) };
}
