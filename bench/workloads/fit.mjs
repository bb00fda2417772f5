import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { iid, student, temperedSampler } from 'sequential-monte-carlo';
import { nativeBackend } from 'sequential-monte-carlo/native';
import { benchPath, checkAnswer, peerBaseline } from '../harness.mjs';
import { mixtureOfThree, problems } from '../models/fitted.mjs';
import { heavyTails, modelOf, suite } from '../models/posteriors.mjs';

export const title = "Tempering from: 'fit'. Its time beside NumPyro's NUTS, its accuracy, and its warnings";

/** Made by `baselines/posteriors.py reference`, from the file that `writeProblems` writes. */
const answers = JSON.parse(readFileSync(benchPath('models/fitted-answers.json'), 'utf8'));
const SEEDS = Number(process.env.SEEDS ?? 20);

const seeds = (count) => Array.from({ length: count }, (_, k) => k + 1);
const mapValues = (record, make) =>
  Object.fromEntries(Object.entries(record).map(([name, value]) => [name, make(value, name)]));
const numbersIn = (value) => (typeof value === 'number' ? [value] : Object.values(value).flatMap(numbersIn));

function writeProblems(names) {
  const file = benchPath('build/posteriors.json');
  mkdirSync(benchPath('build'), { recursive: true });
  writeFileSync(file, JSON.stringify(Object.fromEntries(names.map((name) => [name, problems[name]]))));
  return file;
}

/** The first run compiles the model. The time of a later one is the median of the last five of eight. */
function timeOf(name, backend, particles) {
  const model = problems[name].compile({ strict: true, backend });
  const times = seeds(8).map((seed) => {
    const start = performance.now();
    checkAnswer(name, temperedSampler(model, { from: 'fit', seed, particles }).logZ, answers[name].logZ, 0.3);
    return (performance.now() - start) / 1000;
  });
  return { first: times[0], later: times.slice(3).sort((a, b) => a - b)[2] };
}

function speed(particles) {
  const rivalled = ['logistic768x9', 'logistic208x61', 'groups'];
  const nuts = peerBaseline('numpyro', 'posteriors.py', 'nuts', writeProblems(rivalled));
  const rowOf = (name) => {
    const [native, wasm] = [nativeBackend(), undefined].map((backend) => timeOf(name, backend, particles));
    const rival = nuts?.[name];
    return {
      native: native.later,
      wasm: wasm.later,
      wasmFirstRun: wasm.first,
      ...(rival && {
        nuts: rival.seconds,
        nutsSecondRun: rival.secondRun,
        nativeTimesNuts: rival.seconds / native.later,
        wasmTimesNuts: rival.seconds / wasm.later,
      }),
    };
  };
  return Object.fromEntries([...rivalled, 'linear5000x25'].map((name) => [name, rowOf(name)]));
}

/** A run passes with log Z within 0.15, and every mean within 0.1 standard deviations. */
function accuracy(particles) {
  return mapValues(problems, ({ compile }, name) => {
    const { logZ, means, sds } = answers[name];
    const model = compile({ strict: true, backend: nativeBackend() });
    const runs = seeds(SEEDS).map((seed) => {
      const result = temperedSampler(model, { from: 'fit', seed, particles });
      const rows = result.sample.values.map(numbersIn);
      const { weights } = result.sample;
      const errors = means.map(
        (mean, k) => Math.abs(rows.reduce((sum, row, i) => sum + weights[i] * row[k], 0) - mean) / sds[k],
      );
      return { ...result, logZError: Math.abs(result.logZ - logZ), meanError: Math.max(...errors) };
    });
    return {
      runs: SEEDS,
      passed: runs.filter((run) => run.logZError < 0.15 && run.meanError < 0.1).length,
      warned: runs.filter(({ warnings }) => warnings.length > 0).length,
      worstLogZ: Math.max(...runs.map((run) => run.logZError)),
      worstMean: Math.max(...runs.map((run) => run.meanError)),
      mostSteps: Math.max(...runs.map((run) => run.t)),
    };
  });
}

/** A run is right with log Z within 0.3. Falling back on the prior is counted apart, and excuses no error. */
function trust(particles = 1000) {
  const threeDf = student({ df: 3, location: 1, scale: 0.1 });
  const vague = student({ df: 1, scale: 10 });
  const posteriors = {
    funnel5: suite.funnel5,
    mixture: mixtureOfThree,
    cauchy: heavyTails(3),
    student3: {
      prior: iid(vague, 3),
      logLikelihood: (x) => x.reduce((sum, entry) => sum + threeDf.logPdf(entry) - vague.logPdf(entry), 0),
      exactLogZ: () => 0,
    },
    banana: suite.banana,
    line: suite.line,
    shares: suite.shares,
    weakNonCentred: suite.weakNonCentred,
  };
  const rows = Object.entries(posteriors).flatMap(([name, posterior]) => {
    const [model, exact] = [posterior.model ?? modelOf(posterior, true), posterior.exactLogZ()];
    return ['fit', 'prior'].map((from) => {
      const row = {
        runs: from === 'fit' ? SEEDS : Math.ceil(SEEDS / 4),
        fellBack: 0,
        right: 0,
        rightButWarned: 0,
        wrongUnwarned: 0,
      };
      for (const seed of seeds(row.runs)) {
        const { logZ, warnings } = temperedSampler(model, { from, seed, particles });
        const doubts = warnings.filter(({ code }) => code !== 'FIT_FAILED').length;
        const isRight = Math.abs(logZ - exact) < 0.3;
        row.fellBack += warnings.length - doubts;
        row.right += isRight;
        row.rightButWarned += isRight && doubts > 0;
        row.wrongUnwarned += !isRight && doubts === 0;
      }
      return [`${name}, from ${from}`, row];
    });
  });
  return Object.fromEntries(rows);
}

export const parts = { speed, accuracy, trust };

export const measure = ({ particles, only = 'speed' }) => parts[only](particles);
