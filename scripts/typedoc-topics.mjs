// A TypeDoc plugin that groups the reference by topic, and holds each entry to a summary of one line.
import { relative } from 'node:path';
import { Comment, CommentTag, Converter, ReflectionKind } from 'typedoc';

const LONGEST_SUMMARY = 110;

/** In reading order. An export of the main entry belongs to the topic whose path in `src/` matches the most of its own. */
const TOPICS = [
  ['Particle filters', 'Follow a hidden state through noisy observations.', 'filters/'],
  [
    'Kalman filters',
    'Filter models that are linear with normal noise, or that switch between such models.',
    'kalman/',
  ],
  ['Hidden Markov models', 'Filter exactly when the state is one of a few.', 'kalman/markov/'],
  ['Smoothing', 'Improve the estimates of past states with later observations.', 'smoothing/'],
  ['Learning parameters', "Fit the parameters of a time series' model.", 'learning/'],
  ['Samplers', 'Find a posterior and its evidence, a tiny probability or a global minimum.', 'samplers/'],
  ['After the fit', 'Check a fitted model, compare it with another, and export its draws.', 'workflow/'],
  ['Moves', 'Spread out the copies that resampling makes, and keep their distribution.', 'moves/'],
  [
    'Building and counting',
    'Build objects piece by piece, to count or sample them.',
    'engine/smc',
    'engine/model',
  ],
  ['Importance sampling', 'Draw independent particles once, and weigh them.', 'importance/'],
  ['Distributions', 'Priors, draws and log-densities.', 'distributions/'],
  [
    'Runs, results and samples',
    'What every algorithm takes and returns.',
    'engine/',
    'weights/',
    'snapshots/from-json',
  ],
  [
    'Controls and resampling',
    'Decide when and how uneven weights are repaired.',
    'controls/',
    'resampling/',
    'engine/control',
  ],
  [
    'Error bars and checks',
    'Repeat runs for an error bar, and test the code that you wrote.',
    'checking/',
    'importance/replicate',
  ],
  ['Snapshots', 'Save a run, and go on with it later.', 'snapshots/'],
  [
    'Random numbers and vectors',
    'Seeded generators, and fast arithmetic for the batch form.',
    'random/',
    'numeric/',
    'shape/',
  ],
  [
    'Errors and warnings',
    'What the library throws, and how it reports a doubtful result.',
    'errors/',
    'diagnostics/',
  ],
].map(([title, description, ...paths]) => ({ title, description, paths }));

const tag = (name, text) => new CommentTag(name, [{ kind: 'text', text }]);
export const commentOf = (entry) => entry.comment ?? entry.signatures?.[0].comment;

function topicOf(file) {
  const matches = TOPICS.flatMap(({ title, paths }) =>
    paths.filter((path) => file.startsWith(path)).map(({ length }) => ({ title, length })),
  );
  return matches.sort((a, b) => b.length - a.length)[0]?.title;
}

function sortIntoTopics(context) {
  const main = context.project.children.find(({ name }) => name === context.project.name);
  for (const entry of main.children) {
    const [declaration] = context.getSymbolFromReflection(entry).declarations;
    const file = relative('src', declaration.getSourceFile().fileName).replaceAll('\\', '/');
    const topic = topicOf(file);
    if (topic) commentOf(entry)?.blockTags.push(tag('@category', topic));
    else context.logger.warn(`${entry.name}, in ${file}, belongs to no topic`);
  }
  main.comment.blockTags.push(
    ...TOPICS.map(({ title, description }) => tag('@categoryDescription', `${title}\n${description}`)),
  );
}

export function load(app) {
  app.on('bootstrapEnd', () =>
    app.options.setValue('categoryOrder', [...TOPICS.map(({ title }) => title), '*']),
  );
  app.converter.on(Converter.EVENT_RESOLVE_BEGIN, sortIntoTopics, 500);
  app.on('validateProject', (project) => {
    for (const entry of project
      .getChildrenByKind(ReflectionKind.Module)
      .flatMap(({ children }) => children)) {
      if (Comment.combineDisplayParts(commentOf(entry)?.getShortSummary(true)).length > LONGEST_SUMMARY)
        app.logger.validationWarning(
          `${entry.name} needs a first paragraph of at most ${LONGEST_SUMMARY} characters`,
        );
    }
  });
}
