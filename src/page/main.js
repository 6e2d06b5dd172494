// Reads the reports that the page holds, and draws it.

const runs = [...document.querySelectorAll('script[type="application/json"]')].map((holder, index) =>
  ({ label: holder.dataset.label, colour: colourOf(index), report: JSON.parse(holder.textContent) }));

// A report that was edited by hand may lack what a part needs, which should not cost the others.
function attempt(part) {
  try {
    return part(runs);
  } catch (error) {
    return element('section', { class: 'failure' }, note(`A part of this report cannot be shown: ${error.message}`));
  }
}

const heading = runs.map((run) => run.label).join(' · ');
const seeds = [...new Set(runs.map((run) => run.report.seed).filter((seed) => seed !== undefined))];
document.title = `${heading} · Meander`;
filled(document.querySelector('main'), {}, [
  element('h1', {}, heading),
  note(`Meander report${seeds.length > 0 ? `, seed ${seeds.join(', ')}` : ''}`),
  [headlinesOf, networkOf, reactiveOf, overTimeOf, fatesOf, flowsOf, mesoOf, sweepOf].map(attempt),
  [['Web traffic', 'web'], ['Services', 'services'], ['Links', 'links'], ['Nodes', 'nodes'], ['Elements', 'elements']]
    .map(([title, key]) => attempt(() => listing(runs, title, (report) => report[key]))),
  attempt(() => listing(runs, 'DelayBox rules', (report) => report.delaybox?.rules)),
]);
for (const draw of onceInDocument) draw();
