// Elements, and values as text. Names from a report only ever become text nodes.
'use strict';

const palette = ['#1f66c1', '#e07b1a', '#2a9156', '#c62f3e', '#7d52b5', '#12929f', '#b8438f', '#7a7f1c', '#8a5a3b', '#5d6878'];
const colourOf = (index) => palette[index % palette.length];

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name === 'style') Object.assign(node.style, value);
    else node.setAttribute(name, value);
  }
  node.append(...children.flat(Infinity).filter((child) => child !== undefined && child !== null && child !== false));
  return node;
}

const element = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const shape = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);
const swatch = (colour) => element('span', { class: 'swatch', style: { background: colour } });
const note = (text) => element('p', { class: 'note' }, text);

const rounded = (value, digits = 3) => Number(value.toPrecision(digits)).toLocaleString('en', { maximumFractionDigits: 12 });
const countText = (value) => (Number.isInteger(value) ? value.toLocaleString('en') : rounded(value, 4));
const percentText = (share) => `${rounded(share * 100)}%`;

function scaled(value, units, digits) {
  if (value === 0) return '0';
  const [size, unit] = units.find(([least]) => Math.abs(value) >= least) ?? units.at(-1);
  return `${rounded(value / size, digits)} ${unit}`;
}

const timeText = (seconds, digits) => scaled(seconds, [[1, 's'], [1e-3, 'ms'], [1e-6, 'µs'], [1e-9, 'ns']], digits);
const rateText = (rate, digits) => scaled(rate, [[1e9, 'Gbit/s'], [1e6, 'Mbit/s'], [1e3, 'kbit/s'], [1, 'bit/s']], digits);
const sizeText = (bytes, digits) => scaled(bytes, [[1e9, 'GB'], [1e6, 'MB'], [1e3, 'KB'], [1, 'B']], digits);

// A field's name tells its unit.
function formatterFor(name) {
  if (name.endsWith('_s')) return timeText;
  if (name.endsWith('_bps')) return rateText;
  if (name.includes('bytes')) return sizeText;
  if (/(loss|share|share_expected|_rate|utilization)$/.test(name)) return percentText;
  return countText;
}

const valueText = (name, value) => (typeof value === 'number' ? formatterFor(name)(value) : String(value ?? ''));

function titleOf(name) {
  const words = name.replace(/_(s|bps)$/, '').replace(/_pps$/, ', packets/s').replace(/[_.]/g, ' ');
  const text = words.replace(/\b(s?rtt|cwnd|cpu|icmp|cc)\b/g, (word) => word.toUpperCase());
  return text.charAt(0).toUpperCase() + text.slice(1);
}
