// Runs whose models the last release compiled and this one refuses, or the other way round. That release wrote the
// snapshots in test/fixtures/snapshots-v2-recompiled from these, after two steps.
const fromText = (text) => (0, eval)(`(${text})`);

const filterText = (body) => `(values) => { ${body}; return {
  initial: (rng) => ({ x: rng.normal(), v: [rng.normal(), 1] }),
  transition: (s, t, rng) => ({ x: rng.normal(s.x), v: [rng.normal(s.v[0]), 1] }),
  logTransition: (s, old) => -0.5 * ((s.x - old.x) ** 2 + (s.v[0] - old.v[0]) ** 2),
  logLikelihood: (y, s) => -size(y - s.x),
}; }`;

export function changedRuns(smc, { compileFilterModel, compileSamplerModel }) {
  const options = { particles: 20, seed: 1 };
  const filters = {
    refused: compileFilterModel(fromText(filterText('const size = Math.abs, n = isNaN(undefined)')))({}),
    accepted: compileFilterModel(fromText(filterText('const { size } = values')))({
      size: fromText('(x) => Math.abs(x)'),
    }),
  };
  const sampler = (prior, logLikelihood) =>
    compileSamplerModel(
      fromText(`({ size }, lib) => ({ prior: ${prior}, logLikelihood: ${logLikelihood} })`),
    )({
      size: fromText('(x) => x * x'),
    });
  const normal = 'lib.normal({ mean: 0, sd: 1 })';
  const tempered = (model) => () =>
    smc.temperedSampler.start(model, {
      ...options,
      schedule: [0.2, 0.5, 0.8, 1],
      moveWhen: 'always',
      sweeps: 2,
    });
  const runs = {
    tempered: tempered(sampler(normal, '(x) => -size(x - 1)')),
    'tempered-prior': tempered(
      sampler('lib.dirichlet({ concentration: [1, 2, 3] })', '(p) => 3 * Math.log(p[0])'),
    ),
    'sequential-bayes': () =>
      smc.sequentialBayes(sampler(normal, '(y, x) => -size(x - y)'), {
        ...options,
        moveWhen: 'always',
        sweeps: 2,
      }),
  };
  for (const [name, model] of Object.entries(filters))
    Object.assign(runs, {
      [`${name}-filter`]: () => smc.particleFilter(model, options),
      [`${name}-moved`]: () =>
        smc.particleFilter(model, {
          ...options,
          rejuvenation: smc.resampleMove(smc.randomWalk(), { moveWhen: 'always' }),
        }),
      [`${name}-paths`]: () => smc.pathSmoother(model, options),
      [`${name}-backward`]: () => smc.backwardSmoother(model, options),
    });
  return runs;
}

export const advance = (run) => (run.update ? run.update(0.4) : run.step());
