import { vectorExp } from 'sequential-monte-carlo';
import { compileFilterModel, type CompileOptions } from 'sequential-monte-carlo/compile';

/** The log-variance x follows x' = mu + rho (x - mu) + N(0, sigma²), and a return is N(0, exp(x)). */
export interface VolatilityParameters {
  /** The long-run mean of the log-variance. */
  mu: number;
  /** Its persistence, between -1 and 1. */
  rho: number;
  /** The standard deviation of its daily change. */
  sigma: number;
}

/** Parameters that suit the DAX's daily returns in per cent. */
export const DAX_PARAMETERS: VolatilityParameters = { mu: -0.24, rho: 0.96, sigma: 0.21 };

/** The logarithm of the standard normal density's constant, negated. */
export const HALF_LOG_2PI = 0.5 * Math.log(2 * Math.PI);

/** The long-run standard deviation of the log-variance, which is also that at time 0. */
export function stationarySd({ rho, sigma }: VolatilityParameters): number {
  return sigma / Math.sqrt(1 - rho * rho);
}

/** Writes the log-density of the return y under each log-variance. */
export function returnLogPdf(out: Float64Array, y: number, x: Float64Array): void {
  // Inside the exponential, a return of zero cannot meet an overflow and make NaN.
  const logSquare = Math.log(y * y);
  for (let i = 0; i < x.length; i++) out[i] = logSquare - x[i];
  vectorExp(out, out);
  for (let i = 0; i < x.length; i++) out[i] = -HALF_LOG_2PI - 0.5 * (x[i] + out[i]);
}

/** Gives a function from parameters to the stochastic-volatility model. */
export const compileVolatility = (options?: CompileOptions) =>
  compileFilterModel(
    ({ mu, rho, sigma }: VolatilityParameters, { normalLogPdf }) => ({
      initial: (rng) => rng.normal(mu, sigma / Math.sqrt(1 - rho ** 2)),
      transition: (x, _t, rng) => rng.normal(mu + rho * (x - mu), sigma),
      logTransition: (x, previous) => normalLogPdf(x, mu + rho * (previous - mu), sigma),
      logLikelihood: (y, x) => normalLogPdf(y, 0, Math.exp(x / 2)),
    }),
    options,
  );
