// A TypeDoc plugin that puts the manual's pages in reading order, under their own titles.
import { basename } from 'node:path';
import { Converter, ReflectionCategory, Renderer } from 'typedoc';

const PARTS = {
  'Start here': 'getting-started choosing results plots error-bars',
  'Time series': 'filters kalman mixture-kalman nonlinear hidden-markov smoothing learning',
  'Fitting and counting': 'samplers after-the-fit distributions moves importance-sampling models controls',
  'Speed and scale': 'compiled threads-and-queues snapshots performance',
  Examples: 'examples validation',
  Background: 'errors papers data architecture',
};

/** These list or compare what other pages explain, so search and the reference lead to those first. */
const SURVEYS = /^(choosing|performance|validation|examples|errors|papers|architecture)$/;
const surveys = new Set();

export const teaches = (guide) => !surveys.has(guide);

function arrange({ project, logger }) {
  for (const guide of project.documents) {
    // A page is known by its file's name, or a README by its folder's.
    guide.name = basename(guide.name.replace(/.README$/, ''));
    if (SURVEYS.test(guide.name)) surveys.add(guide);
  }
  const unplaced = new Map(project.documents.map((guide) => [guide.name, guide]));
  const part = (title, children) => Object.assign(new ReflectionCategory(title), { children });
  const take = (name) => {
    const guide = unplaced.get(name);
    unplaced.delete(name);
    return guide;
  };
  project.categories = [
    ...Object.entries(PARTS).map(([title, names]) => part(title, names.split(' ').map(take))),
    part('API reference', project.children),
  ];
  for (const name of unplaced.keys()) logger.warn(`docs/${name}.md needs a place in the reading order`);
}

function entitle({ project }) {
  for (const guide of project.documents) [, guide.name] = guide.content[0].text.match(/^# (.*)/);
}

export function load(app) {
  // After TypeDoc's own sorting.
  app.converter.on(Converter.EVENT_RESOLVE_END, arrange, -1000);
  // Once the pages have their addresses, which stay those of the files.
  app.renderer.on(Renderer.EVENT_BEGIN, entitle, 1000);
}
