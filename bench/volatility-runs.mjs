// The volatility filter's implementations, each checked against the exact log-likelihood.
import {
  benchPath,
  checkAnswer,
  cppBaseline,
  freshProcess,
  numpyBaseline,
  peerBaseline,
} from './harness.mjs';
import { EXACT_LOG_Z } from './models/volatility.mjs';

const RETURNS = benchPath('baselines/volatility-returns.txt');

/** The standard deviation of logZ on this series is a little under 5 / sqrt(particles). */
export function checked(name, particles, row) {
  if (row !== undefined) checkAnswer(name, row.logZ, EXACT_LOG_Z, (4 * 5) / Math.sqrt(particles));
  return row;
}

export const ours = (form, particles, ...mode) =>
  checked(form, particles, freshProcess('volatility-process.mjs', form, particles, ...mode));
export const numpy = (particles) =>
  checked('NumPy', particles, numpyBaseline('volatility.py', RETURNS, particles));
export const peer = (module, particles) =>
  checked(module, particles, peerBaseline(module, `volatility_${module}.py`, RETURNS, particles));
export const cpp = (variant, particles) =>
  checked(`${variant} C++`, particles, cppBaseline('volatility.cpp', variant, RETURNS, particles));
