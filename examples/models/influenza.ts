import { independent, logNormal } from 'sequential-monte-carlo';
import { compileFilterModel, type ModelLibrary } from 'sequential-monte-carlo/compile';

/** Boys in bed on each of 14 days, of 763. From "Influenza in a boarding school", British Medical Journal, 1978. */
export const IN_BED = [1, 6, 26, 73, 222, 293, 258, 236, 191, 124, 69, 26, 11, 4];

export interface Outbreak {
  /** The boys whom one case would infect in a day, if all were susceptible. */
  contacts: number;
  /** The mean days from infection to bed, during which a boy infects others. */
  daysInfectious: number;
  /** The mean days in bed. */
  daysInBed: number;
}

export const outbreakPrior = independent({
  contacts: logNormal({ meanLog: Math.log(2), sdLog: 0.7 }),
  daysInfectious: logNormal({ meanLog: Math.log(1.5), sdLog: 0.7 }),
  daysInBed: logNormal({ meanLog: Math.log(3), sdLog: 0.5 }),
});

/** One boy brings the virus in. Each day is made in four parts, in which boys move on at random. */
export const outbreak = compileFilterModel(
  ({ contacts, daysInfectious, daysInBed }: Outbreak, { binomial, negativeBinomial }: ModelLibrary) => {
    const [boys, parts] = [763, 4];
    const movers = (trials: number, rate: number) =>
      binomial({ trials, probability: -Math.expm1(-rate / parts) });
    // Counts stray by about a tenth, and now and then a boy is in bed for another reason.
    const count = ([a, b, c]: number[]) => negativeBinomial({ mean: a + b + c + 0.5, size: 100 });
    return {
      initial: () => ({ susceptible: boys - 1, infectious: 1, inBed: [0, 0, 0] }),
      transition(state, _t, rng) {
        let { susceptible, infectious } = state;
        const inBed = [...state.inBed];
        for (let part = 0; part < parts; part++) {
          const infected = movers(susceptible, (contacts * infectious) / boys).sample(rng);
          let moving = movers(infectious, 1 / daysInfectious).sample(rng);
          susceptible -= infected;
          infectious += infected - moving;
          // A stay in bed has three stages, which makes its length less variable than one would.
          // That was chosen with all 14 days in view: with one, the last counts fall below their forecasts.
          for (let stage = 0; stage < 3; stage++) {
            const leaving = movers(inBed[stage], 3 / daysInBed).sample(rng);
            inBed[stage] += moving - leaving;
            moving = leaving;
          }
        }
        return { susceptible, infectious, inBed };
      },
      logLikelihood: (y, { inBed }) => count(inBed).logPdf(y),
      sampleObservation: ({ inBed }, _t, rng) => count(inBed).sample(rng),
    };
  },
);
