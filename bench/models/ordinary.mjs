// Twenty everyday models from five fields, each with simulated data.
import * as smc from 'sequential-monte-carlo';

const { createRng } = smc;

const times = (length, make) => Array.from({ length }, (_, i) => make(i));
const dot = (a, b) => a.reduce((sum, x, i) => sum + x * b[i], 0);
const matVec = (matrix, vector) => matrix.map((row) => dot(row, vector));
const sigmoid = (x) => 1 / (1 + Math.exp(-x));
const pick = (items, rng) => items[Math.floor(rng.uniform() * items.length)];
const wrapAngle = (angle) => Math.atan2(Math.sin(angle), Math.cos(angle));

// Adds observations drawn from the filter's own model, with `observe(state, rng, input)` as the sensor.
function withSeries(entry, { steps, seed, observe }) {
  const rng = createRng(seed);
  const model = entry.factory(entry.values, smc);
  let state = model.initial(rng);
  const observations = times(steps, (i) => {
    state = model.transition(state, i + 1, rng, entry.inputs?.[i]);
    return observe(state, rng, entry.inputs?.[i]);
  });
  return { ...entry, observations };
}

// ---- Tracking ----

// A ship followed by bearings alone, from a patrol boat that zigzags.
function bearingsOnly() {
  const factory = ({ dt, acceleration, bearingSd }, { normalLogPdf }) => ({
    initial(rng) {
      const range = rng.normal(5000, 800);
      const bearing = rng.normal(0.8, 0.05);
      return {
        x: range * Math.cos(bearing),
        y: range * Math.sin(bearing),
        vx: rng.normal(-2, 1),
        vy: rng.normal(0, 1),
      };
    },
    transition({ x, y, vx, vy }, t, rng) {
      const [ax, ay] = [rng.normal(0, acceleration), rng.normal(0, acceleration)];
      return {
        x: x + vx * dt + 0.5 * ax * dt ** 2,
        y: y + vy * dt + 0.5 * ay * dt ** 2,
        vx: vx + ax * dt,
        vy: vy + ay * dt,
      };
    },
    logLikelihood(bearing, ship, t, boat) {
      let error = bearing - Math.atan2(ship.y - boat.y, ship.x - boat.x);
      while (error > Math.PI) error -= 2 * Math.PI;
      while (error < -Math.PI) error += 2 * Math.PI;
      return normalLogPdf(error, 0, bearingSd);
    },
  });

  const values = { dt: 20, acceleration: 0.005, bearingSd: 0.025 };
  const inputs = times(60, (i) => ({ x: 60 * i, y: 50 * Math.abs((i % 30) - 15) }));
  const observe = ({ x, y }, rng, boat) =>
    wrapAngle(rng.normal(Math.atan2(y - boat.y, x - boat.x), values.bearingSd));
  return withSeries(
    { field: 'tracking', kind: 'filter', factory, values, inputs },
    { steps: 60, seed: 1, observe },
  );
}

// An aircraft that switches between cruising and turning, seen by a radar with correlated errors.
function turningAircraft() {
  const factory = ({ motion, switching, radarCovariance, matVec }, { categorical, multivariateNormal }) => {
    const modes = Object.keys(motion);
    const processSd = [5, 1, 5, 1];
    const start = multivariateNormal({
      mean: [0, 120, 0, 40],
      covariance: [
        [2500, 0, 0, 0],
        [0, 25, 0, 0],
        [0, 0, 2500, 0],
        [0, 0, 0, 25],
      ],
    });
    const radarError = multivariateNormal({ mean: [0, 0], covariance: radarCovariance });
    return {
      initial: (rng) => ({ mode: 'cruise', x: start.sample(rng) }),
      transition(state, t, rng) {
        const mode = modes[categorical({ probabilities: switching[state.mode] }).sample(rng)];
        return { mode, x: matVec(motion[mode], state.x).map((mean, i) => rng.normal(mean, processSd[i])) };
      },
      logLikelihood: ([east, north], { x }) => radarError.logPdf([east - x[0], north - x[2]]),
    };
  };

  const turn = (w, s = Math.sin(2 * w), c = Math.cos(2 * w)) => [
    [1, s / w, 0, (c - 1) / w],
    [0, c, 0, -s],
    [0, (1 - c) / w, 1, s / w],
    [0, s, 0, c],
  ];
  const values = {
    motion: {
      cruise: [
        [1, 2, 0, 0],
        [0, 1, 0, 0],
        [0, 0, 1, 2],
        [0, 0, 0, 1],
      ],
      left: turn(0.05),
      right: turn(-0.05),
    },
    switching: { cruise: [0.9, 0.05, 0.05], left: [0.15, 0.84, 0.01], right: [0.15, 0.01, 0.84] },
    radarCovariance: [
      [3600, 900],
      [900, 2500],
    ],
    matVec,
  };
  const error = smc.multivariateNormal({ mean: [0, 0], covariance: values.radarCovariance });
  const observe = ({ x }, rng) => error.sample(rng).map((e, axis) => x[2 * axis] + e);
  return withSeries({ field: 'tracking', kind: 'filter', factory, values }, { steps: 80, seed: 2, observe });
}

class FloorPlan {
  #beacons;

  constructor(width, depth, beacons) {
    this.width = width;
    this.depth = depth;
    this.#beacons = new Map(Object.entries(beacons));
  }

  contains({ x, y }) {
    return x >= 0 && x <= this.width && y >= 0 && y <= this.depth;
  }

  rangeTo(name, { x, y }) {
    const beacon = this.#beacons.get(name);
    return Math.hypot(beacon.x - x, beacon.y - y);
  }
}

// A warehouse robot located by odometry and by ranges to whichever named beacons it hears.
function warehouseRobot() {
  const factory = ({ floor, rangeSd, echoRate, maxRange }, { normalLogPdf }) => ({
    initial: (rng) => ({ x: rng.normal(20, 1), y: rng.normal(6, 1), heading: rng.normal(0, 0.1) }),
    transition(pose, t, rng, { forward, turn }) {
      const heading = pose.heading + rng.normal(turn, 0.02 + 0.1 * Math.abs(turn));
      const distance = forward * rng.normal(1, 0.08);
      const next = {
        x: pose.x + distance * Math.cos(heading),
        y: pose.y + distance * Math.sin(heading),
        heading,
      };
      return floor.contains(next) ? next : { ...pose, heading };
    },
    logLikelihood(pings, pose) {
      let total = 0;
      for (const { beacon, range } of pings) {
        const direct = Math.exp(normalLogPdf(range, floor.rangeTo(beacon, pose), rangeSd));
        total += Math.log((1 - echoRate) * direct + echoRate / maxRange);
      }
      return total;
    },
  });

  const beacons = {
    dock: { x: 0, y: 0 },
    office: { x: 40, y: 0 },
    freezer: { x: 40, y: 30 },
    exit: { x: 0, y: 30 },
  };
  const values = { floor: new FloorPlan(40, 30, beacons), rangeSd: 0.6, echoRate: 0.05, maxRange: 50 };
  const inputs = times(70, (i) => ({ forward: 0.8, turn: i % 16 < 10 ? 0 : Math.PI / 12 }));
  const observe = (pose, rng) =>
    Object.keys(beacons)
      .filter(() => rng.uniform() < 0.7)
      .map((beacon) => ({
        beacon,
        range:
          rng.uniform() < 0.05 ? 50 * rng.uniform() : rng.normal(values.floor.rangeTo(beacon, pose), 0.6),
      }));
  return withSeries(
    { field: 'tracking', kind: 'filter', factory, values, inputs },
    { steps: 70, seed: 3, observe },
  );
}

// The path of a diving whale, from the differences in when its clicks reach five hydrophones.
function whaleClicks() {
  const factory = ({ hydrophones, clicks }, lib) => ({
    prior: lib.independent({
      east: lib.uniform({ low: -1500, high: 1500 }),
      north: lib.uniform({ low: -1500, high: 1500 }),
      depth: lib.truncated(lib.normal({ mean: 400, sd: 250 }), { low: 0, high: 1200 }),
      velocity: lib.iid(lib.normal({ mean: 0, sd: 1.5 }), 3),
      soundSpeed: lib.normal({ mean: 1500, sd: 10 }),
      jitter: lib.logNormal({ meanLog: -5, sdLog: 0.7 }),
    }),
    logLikelihood({ east, north, depth, velocity, soundSpeed, jitter }) {
      let logL = 0;
      clicks.forEach(({ time, delays }) => {
        const whale = [east, north, depth].map((start, axis) => start + velocity[axis] * time);
        const [reference, ...others] = hydrophones.map(
          (phone) => Math.hypot(...phone.map((p, axis) => p - whale[axis])) / soundSpeed,
        );
        others.forEach((arrival, i) => {
          logL += lib.studentLogPdf(delays[i], 4, arrival - reference, jitter);
        });
      });
      return logL;
    },
  });

  const rng = createRng(4);
  const hydrophones = [
    [0, 0, 30],
    [900, 0, 600],
    [0, 900, 200],
    [-900, 0, 900],
    [0, -900, 400],
  ];
  const clicks = times(60, (i) => {
    const time = 3 * i;
    const travel = hydrophones.map(
      ([x, y, z]) => Math.hypot(x - 300 - time, y + 200 + 0.5 * time, z - 350 - 1.2 * time) / 1495,
    );
    return { time, delays: travel.slice(1).map((arrival) => rng.normal(arrival - travel[0], 0.008)) };
  });
  return { field: 'tracking', kind: 'sampler', factory, values: { hydrophones, clicks } };
}

// ---- Epidemics ----

// A chain-binomial SEIR outbreak in three age groups, with a school closure and under-reported cases.
function ageGroupOutbreak() {
  const factory = (
    { population, contacts, beta, latentDays, infectiousDays, reporting },
    { binomial, poisson, negativeBinomialLogPdf },
  ) => {
    const leave = (trials, rate, rng) => binomial({ trials, probability: 1 - Math.exp(-rate) }).sample(rng);
    return {
      initial(rng) {
        const I = population.map(() => 5 + poisson({ mean: 10 }).sample(rng));
        return { S: population.map((n, a) => n - I[a]), E: [0, 0, 0], I, onsets: [0, 0, 0] };
      },
      transition(state, day, rng, { schoolsOpen }) {
        const S = [...state.S],
          E = [...state.E],
          I = [...state.I];
        const onsets = [];
        const mixing = schoolsOpen ? contacts.term : contacts.closure;
        for (let a = 0; a < population.length; a++) {
          const force = beta * mixing[a].reduce((sum, c, b) => sum + (c * state.I[b]) / population[b], 0);
          const infected = leave(S[a], force, rng);
          const ill = leave(E[a], 1 / latentDays, rng);
          const recovered = leave(I[a], 1 / infectiousDays, rng);
          S[a] -= infected;
          E[a] += infected - ill;
          I[a] += ill - recovered;
          onsets.push(ill);
        }
        return { S, E, I, onsets };
      },
      logLikelihood: (cases, { onsets }) =>
        cases.reduce(
          (sum, count, a) => sum + negativeBinomialLogPdf(count, reporting[a] * onsets[a] + 0.1, 10),
          0,
        ),
    };
  };

  const values = {
    population: [12_000, 35_000, 9000],
    contacts: {
      term: [
        [9, 5, 1],
        [1.7, 8, 1],
        [1.3, 3.9, 3],
      ],
      closure: [
        [3, 5, 1],
        [1.7, 7, 1],
        [1.3, 3.9, 3],
      ],
    },
    beta: 0.04,
    latentDays: 2,
    infectiousDays: 4,
    reporting: [0.2, 0.3, 0.6],
  };
  const inputs = times(80, (day) => ({ schoolsOpen: day < 35 || day >= 56 }));
  const observe = ({ onsets }, rng) =>
    onsets.map((n, a) => smc.negativeBinomial({ mean: values.reporting[a] * n + 0.1, size: 10 }).sample(rng));
  return withSeries(
    { field: 'epidemics', kind: 'filter', factory, values, inputs },
    { steps: 80, seed: 5, observe },
  );
}

// A drifting reproduction number in a renewal equation, seen in daily cases and occasional wastewater samples.
function renewalNowcast() {
  const factory = (
    { generationTime, weekdayEffect, drift, shedding },
    { gammaLogPdf, normalLogPdf, poisson, poissonLogPdf },
  ) => {
    const kernel = Array.from({ length: 10 }, (_, lag) =>
      Math.exp(gammaLogPdf(lag + 1, generationTime.shape, generationTime.rate)),
    );
    const mass = kernel.reduce((a, b) => a + b);
    const weights = kernel.map((w) => w / mass);
    return {
      initial: (rng) => ({
        logR: rng.normal(0.1, 0.1),
        recent: new Array(weights.length).fill(Math.round(Math.exp(rng.normal(4.5, 0.2)))),
      }),
      transition({ logR: previous, recent }, t, rng) {
        const logR = rng.normal(0.97 * previous, drift);
        const pressure = recent.reduce((sum, n, lag) => sum + n * weights[lag], 0);
        const today = poisson({ mean: Math.exp(logR) * pressure + 1 }).sample(rng);
        return { logR, recent: [today, ...recent.slice(0, -1)] };
      },
      logLikelihood({ weekday, cases, wastewater }, { recent }) {
        let logL = poissonLogPdf(cases, 0.4 * (weekdayEffect[weekday] ?? 1) * recent[2] + 0.5);
        if (wastewater !== null) {
          const shedders = recent.slice(0, 5).reduce((a, b) => a + b, 1);
          logL += normalLogPdf(Math.log(wastewater), Math.log(shedding * shedders), 0.4);
        }
        return logL;
      },
    };
  };

  const values = {
    generationTime: { shape: 4, rate: 0.9 },
    weekdayEffect: { sat: 0.7, sun: 0.5, mon: 1.4 },
    drift: 0.04,
    shedding: 30,
  };
  let day = 0;
  const observe = ({ recent }, rng) => {
    const weekday = ['mon', 'tue', 'wed', 'thu', 'fri', 'sat', 'sun'][day++ % 7];
    const cases = smc
      .poisson({ mean: 0.4 * (values.weekdayEffect[weekday] ?? 1) * recent[2] + 0.5 })
      .sample(rng);
    const load = 30 * recent.slice(0, 5).reduce((a, b) => a + b, 1) * Math.exp(rng.normal(0, 0.4));
    return { weekday, cases, wastewater: ['mon', 'thu'].includes(weekday) ? load : null };
  };
  return withSeries({ field: 'epidemics', kind: 'filter', factory, values }, { steps: 70, seed: 6, observe });
}

function rungeKutta(derivative, y, t, h) {
  const along = (slope, step) => y.map((value, i) => value + step * slope[i]);
  const k1 = derivative(t, y);
  const k2 = derivative(t + h / 2, along(k1, h / 2));
  const k3 = derivative(t + h / 2, along(k2, h / 2));
  const k4 = derivative(t + h, along(k3, h));
  return y.map((value, i) => value + (h / 6) * (k1[i] + 2 * k2[i] + 2 * k3[i] + k4[i]));
}

// The SIR differential equations with a lockdown, fitted to daily case counts.
function lockdownCurve() {
  const factory = (
    { cases, population, lockdownDay, solve },
    { independent, truncated, normal, gamma, beta, logNormal, negativeBinomialLogPdf },
  ) => ({
    prior: independent({
      r0: truncated(normal({ mean: 2.2, sd: 0.6 }), { low: 1 }),
      infectiousDays: gamma({ shape: 25, rate: 5 }),
      reduction: beta({ alpha: 3, beta: 3 }),
      seeds: logNormal({ meanLog: 3, sdLog: 0.7 }),
      reported: beta({ alpha: 6, beta: 14 }),
      dispersion: gamma({ shape: 2, rate: 0.1 }),
    }),
    logLikelihood(p) {
      const recovery = 1 / p.infectiousDays;
      const sir = (t, [s, i]) => {
        const transmission = p.r0 * recovery * (t < lockdownDay ? 1 : 1 - p.reduction);
        const incidence = (transmission * s * i) / population;
        return [-incidence, incidence - recovery * i];
      };
      let y = [population - p.seeds, p.seeds];
      let logL = 0;
      for (const [day, count] of cases.entries()) {
        const next = solve(sir, y, day, 1);
        logL += negativeBinomialLogPdf(count, Math.max(p.reported * (y[0] - next[0]), 1e-9), p.dispersion);
        y = next;
      }
      return logL;
    },
  });

  const rng = createRng(7);
  const truth = (t, [s, i], flow = ((t < 22 ? 0.48 : 0.18) * s * i) / 200_000) => [-flow, flow - 0.2 * i];
  let y = [199_980, 20];
  const cases = times(75, (day) => {
    const [before] = y;
    y = rungeKutta(truth, y, day, 1);
    return smc.negativeBinomial({ mean: 0.3 * (before - y[0]), size: 15 }).sample(rng);
  });
  return {
    field: 'epidemics',
    kind: 'sampler',
    factory,
    values: { cases, population: 200_000, lockdownDay: 22, solve: rungeKutta },
  };
}

// The force of infection by age band and district, from an antibody survey with an imperfect test.
function antibodySurvey() {
  const factory = (
    { survey, bands, districts },
    { independent, iid, exponential, normal, beta, binomialLogPdf },
  ) => {
    function cumulativeHazard(age, rates) {
      let hazard = 0;
      for (let k = 0; k < bands.length; k++) {
        if (age <= bands[k].from) break;
        hazard += rates[k] * (Math.min(age, bands[k].to) - bands[k].from);
      }
      return hazard;
    }
    return {
      prior: independent({
        rates: iid(exponential({ rate: 20 }), bands.length),
        district: independent(
          Object.fromEntries(districts.map((name) => [name, normal({ mean: 0, sd: 0.4 })])),
        ),
        test: { sensitivity: beta({ alpha: 90, beta: 10 }), specificity: beta({ alpha: 98, beta: 2 }) },
      }),
      logLikelihood: ({ rates, district, test: { sensitivity, specificity } }) =>
        survey
          .map((row) => {
            const prevalence = -Math.expm1(
              -Math.exp(district[row.district]) * cumulativeHazard(row.age, rates),
            );
            return binomialLogPdf(
              row.positive,
              row.tested,
              sensitivity * prevalence + (1 - specificity) * (1 - prevalence),
            );
          })
          .reduce((a, b) => a + b, 0),
    };
  };

  const rng = createRng(8);
  const districts = ['Orrowmere', 'Tessilby', 'Quenwick', 'Harnsey Vale'];
  const bands = [
    { from: 0, to: 5 },
    { from: 5, to: 15 },
    { from: 15, to: 40 },
    { from: 40, to: Infinity },
  ];
  const survey = districts.flatMap((district, d) =>
    times(30, (i) => {
      const age = 1 + 2 * i;
      const tested = 10 + Math.floor(25 * rng.uniform());
      const prevalence =
        1 - Math.exp(-(0.7 + 0.2 * d) * (0.05 * Math.min(age, 15) + 0.015 * Math.max(age - 15, 0)));
      return {
        district,
        age,
        tested,
        positive: smc.binomial({ trials: tested, probability: 0.02 + 0.88 * prevalence }).sample(rng),
      };
    }),
  );
  return { field: 'epidemics', kind: 'sampler', factory, values: { survey, bands, districts } };
}

// ---- Finance ----

// Daily returns with square-root volatility, leverage, and jumps that come more often in a crisis.
function crisisJumps() {
  const factory = (params, { normalLogPdf, poisson }) => {
    const { kappa, xi, rho, calm, stressed, jumpMean = -0.02, jumpSd = 0.03, substeps = 4 } = params;
    const dt = 1 / 252 / substeps;
    return {
      initial: (rng) => ({
        inCrisis: rng.uniform() < 0.1,
        v: calm.variance * Math.exp(rng.normal(0, 0.3)),
        mean: 0,
        variance: 0,
      }),
      transition(previous, t, rng) {
        let { inCrisis, v } = previous;
        if (rng.uniform() < (inCrisis ? stressed : calm).exit) inCrisis = !inCrisis;
        const regime = inCrisis ? stressed : calm;
        let mean = regime.drift / 252;
        let variance = 0;
        for (let k = 0; k < substeps; k++) {
          const shock = Math.sqrt(v * dt) * rng.normal();
          mean += rho * shock - 0.5 * v * dt;
          variance += (1 - rho * rho) * v * dt;
          v = Math.max(v + kappa * (regime.variance - v) * dt + xi * shock, 1e-6);
        }
        const jumps = poisson({ mean: regime.jumpsPerYear / 252 }).sample(rng);
        for (let j = 0; j < jumps; j++) mean += rng.normal(jumpMean, jumpSd);
        return { inCrisis, v, mean, variance };
      },
      logLikelihood: (r, s) => normalLogPdf(r, s.mean, Math.sqrt(s.variance)),
    };
  };

  const values = {
    kappa: 5,
    xi: 0.4,
    rho: -0.6,
    calm: { drift: 0.08, variance: 0.03, jumpsPerYear: 3, exit: 0.02 },
    stressed: { drift: -0.2, variance: 0.15, jumpsPerYear: 25, exit: 0.05 },
  };
  const observe = ({ mean, variance }, rng) => rng.normal(mean, Math.sqrt(variance));
  return withSeries({ field: 'finance', kind: 'filter', factory, values }, { steps: 100, seed: 9, observe });
}

class YieldCurve {
  constructor(decay, floor) {
    this.decay = decay;
    this.floor = floor;
  }

  loadings(years) {
    const x = this.decay * years;
    const slope = (1 - Math.exp(-x)) / x;
    return [1, slope, slope - Math.exp(-x)];
  }

  yieldAt(years, factors) {
    return Math.max(this.floor, dot(this.loadings(years), factors));
  }
}

// The level, slope and curvature of a yield curve with a lower bound, from monthly quotes with gaps.
function bondYields() {
  const factory = (
    { curve, maturities, longRun, persistence, covariance, quoteSd },
    { multivariateNormal, normalLogPdf },
  ) => {
    const shocks = multivariateNormal({ mean: [0, 0, 0], covariance });
    return {
      initial: (rng) => longRun.map((mean) => rng.normal(mean, 0.4)),
      transition(factors, month, rng) {
        const shock = shocks.sample(rng);
        return persistence.map(
          (row, i) => longRun[i] + row.reduce((sum, a, j) => sum + a * (factors[j] - longRun[j]), shock[i]),
        );
      },
      logLikelihood(quotes, factors) {
        let sum = 0;
        for (let m = 0; m < maturities.length; m++) {
          if (Number.isNaN(quotes[m])) continue;
          sum += normalLogPdf(quotes[m], curve.yieldAt(maturities[m], factors), quoteSd);
        }
        return sum;
      },
    };
  };

  const values = {
    curve: new YieldCurve(0.6, 0),
    maturities: [0.25, 1, 2, 5, 10, 30],
    longRun: [3.5, -2.5, -0.5],
    persistence: [
      [0.98, 0.01, 0],
      [-0.02, 0.95, 0.03],
      [0.02, 0.02, 0.88],
    ],
    covariance: [
      [0.02, -0.01, 0.005],
      [-0.01, 0.04, 0.002],
      [0.005, 0.002, 0.09],
    ],
    quoteSd: 0.15,
  };
  const observe = (factors, rng) =>
    values.maturities.map((years) =>
      rng.uniform() < 0.06 ? NaN : rng.normal(values.curve.yieldAt(years, factors), 0.15),
    );
  return withSeries({ field: 'finance', kind: 'filter', factory, values }, { steps: 72, seed: 10, observe });
}

// An asymmetric GARCH(1, 1) with Student errors, whose prior keeps it stationary.
function asymmetricGarch() {
  function factory(
    { returns },
    { hierarchical, independent, normal, halfNormal, uniform, gamma, truncated, studentLogPdf },
  ) {
    const sampleVariance = returns.reduce((sum, r) => sum + r * r, 0) / returns.length;
    const prior = hierarchical(
      independent({
        mu: normal({ mean: 0, sd: 0.2 }),
        omega: halfNormal({ sd: 0.2 }),
        alpha: uniform({ low: 0, high: 0.3 }),
        leverage: uniform({ low: 0, high: 0.4 }),
        nu: truncated(gamma({ shape: 2, rate: 0.2 }), { low: 2.5 }),
      }),
      ({ alpha, leverage }) => ({ beta: uniform({ low: 0, high: 1 - alpha - leverage / 2 }) }),
    );
    function logLikelihood({ mu, omega, alpha, leverage, beta, nu }) {
      let h = sampleVariance;
      let ll = 0;
      for (const r of returns) {
        ll += studentLogPdf(r, nu, mu, Math.sqrt((h * (nu - 2)) / nu));
        const e = r - mu;
        h = omega + (alpha + (e < 0 ? leverage : 0)) * e ** 2 + beta * h;
      }
      return ll;
    }
    return { prior, logLikelihood };
  }

  const rng = createRng(11);
  let h = 1;
  const returns = Float64Array.from({ length: 500 }, () => {
    const e = Math.sqrt((h * 5) / 7) * smc.student({ df: 7 }).sample(rng);
    h = 0.05 + (e < 0 ? 0.16 : 0.04) * e ** 2 + 0.85 * h;
    return 0.03 + e;
  });
  return { field: 'finance', kind: 'sampler', factory, values: { returns } };
}

// A polynomial approximation, good to about 1e-7.
function normalCdf(x) {
  if (x < 0) return 1 - normalCdf(-x);
  const t = 1 / (1 + 0.2316419 * x);
  const polynomial = [0.31938153, -0.356563782, 1.781477937, -1.821255978, 1.330274429].reduceRight(
    (sum, c) => (sum + c) * t,
    0,
  );
  return 1 - (Math.exp((-x * x) / 2) / Math.sqrt(2 * Math.PI)) * polynomial;
}

function optionPrice({ type, strike, expiry }, forward, volatility) {
  const spread = volatility * Math.sqrt(expiry);
  const d1 = Math.log(forward / strike) / spread + spread / 2;
  const d2 = d1 - spread;
  switch (type) {
    case 'call':
      return forward * normalCdf(d1) - strike * normalCdf(d2);
    case 'put':
      return strike * normalCdf(-d2) - forward * normalCdf(-d1);
    default:
      throw new Error(`Unknown option type: ${type}`);
  }
}

// A mixture of three log-normal scenarios, calibrated to bid and ask prices of calls and puts.
function optionSmile() {
  const factory = (
    { quotes, forward, price },
    { independent, dirichlet, iid, logNormal, halfCauchy, laplaceLogPdf },
  ) => ({
    prior: independent({
      weights: dirichlet({ concentration: [4, 3, 1] }),
      vols: iid(logNormal({ meanLog: Math.log(0.25), sdLog: 0.6 }), 3),
      noise: halfCauchy({ scale: 0.5 }),
    }),
    logLikelihood({ weights, vols, noise }) {
      const ascending = [...vols].sort((a, b) => a - b);
      return quotes.reduce((total, quote) => {
        const fair = weights.reduce((sum, w, k) => sum + w * price(quote, forward, ascending[k]), 0);
        return total + laplaceLogPdf((quote.bid + quote.ask) / 2, fair, noise * (quote.ask - quote.bid));
      }, 0);
    },
  });

  const rng = createRng(12);
  const quotes = [0.25, 0.5, 1, 2].flatMap((expiry) =>
    times(15, (i) => {
      const option = { type: i < 7 ? 'put' : 'call', strike: 82.5 + 2.5 * i, expiry };
      const fair = dot(
        [0.55, 0.35, 0.1],
        [0.14, 0.25, 0.55].map((vol) => optionPrice(option, 100, vol)),
      );
      const width = 0.1 + 0.03 * fair;
      const mid = rng.normal(fair, 0.4 * width);
      return { ...option, bid: mid - width / 2, ask: mid + width / 2 };
    }),
  );
  return { field: 'finance', kind: 'sampler', factory, values: { quotes, forward: 100, price: optionPrice } };
}

// ---- Sport ----

const teams = [
  'Ashmoor Vale',
  'Brindlewick',
  'Corvemouth',
  'Dunharrock',
  'Elderfen',
  'Farrowgate',
  'Glimsby',
  'Hollin Quay',
];

function fixture(rng) {
  const home = pick(teams, rng);
  return {
    home,
    away: pick(
      teams.filter((team) => team !== home),
      rng,
    ),
  };
}

// Basketball ratings that drift between games, updated by each winning margin.
function basketballRatings() {
  const factory = ({ teams, homeCourt, dailyDrift, marginSd }, { normalLogPdf }) => ({
    initial: (rng) => Object.fromEntries(teams.map((team) => [team, rng.normal(0, 5)])),
    transition(ratings, t, rng, { daysElapsed }) {
      if (daysElapsed === 0) return ratings;
      const next = {};
      for (const [team, rating] of Object.entries(ratings))
        next[team] = rng.normal(rating, dailyDrift * Math.sqrt(daysElapsed));
      return next;
    },
    logLikelihood(margin, ratings, t, game) {
      const expected = ratings[game.home] - ratings[game.away] + (game.neutral ? 0 : homeCourt);
      return normalLogPdf(margin, expected, marginSd);
    },
  });

  const rng = createRng(13);
  const values = { teams, homeCourt: 3, dailyDrift: 0.3, marginSd: 11 };
  const inputs = times(90, () => ({
    ...fixture(rng),
    daysElapsed: pick([0, 0, 1, 2, 4], rng),
    neutral: rng.uniform() < 0.1,
  }));
  const observe = (ratings, rng, { home, away, neutral }) =>
    Math.round(rng.normal(ratings[home] - ratings[away] + (neutral ? 0 : 3), 11)) || 1;
  return withSeries(
    { field: 'sport', kind: 'filter', factory, values, inputs },
    { steps: 90, seed: 113, observe },
  );
}

// A cyclist's fitness, fatigue and spells of illness, from a training log and power tests on some days.
function trainingLoad() {
  const factory = ({ baseline, loadPerHour, fitnessDays, fatigueDays }, { poisson, studentLogPdf }) => {
    class Rider {
      constructor(fitness, fatigue, sickDays = 0) {
        Object.assign(this, { fitness, fatigue, sickDays });
      }

      get power() {
        const healthy = baseline + 1.1 * this.fitness - 0.5 * this.fatigue;
        return this.sickDays > 0 ? 0.9 * healthy : healthy;
      }

      train(load, rng) {
        let sickDays = Math.max(this.sickDays - 1, 0);
        const risk = this.fatigue > 1.3 * this.fitness ? 0.06 : 0.015;
        if (!sickDays && rng.uniform() < risk) sickDays = 2 + poisson({ mean: 3 }).sample(rng);
        return new Rider(
          this.fitness + (load - this.fitness) / fitnessDays + rng.normal(0, 0.5),
          this.fatigue + (load - this.fatigue) / fatigueDays + rng.normal(0, 1.5),
          sickDays,
        );
      }
    }
    return {
      initial: (rng) => new Rider(rng.normal(50, 8), rng.normal(50, 10)),
      transition: (rider, day, rng, { session, hours }) => rider.train(loadPerHour.get(session) * hours, rng),
      logLikelihood: (watts, rider) => studentLogPdf(watts, 5, rider.power, 6),
    };
  };

  const loadPerHour = new Map([
    ['rest', 0],
    ['easy', 35],
    ['tempo', 65],
    ['intervals', 90],
  ]);
  const week = ['rest', 'intervals', 'easy', 'tempo', 'rest', 'intervals', 'easy'];
  const values = { baseline: 240, loadPerHour, fitnessDays: 42, fatigueDays: 7 };
  const inputs = times(84, (day) => ({ session: week[day % 7], hours: day % 28 < 21 ? 1.75 : 1 }));
  const observe = (rider, rng, { session }) =>
    ['rest', 'easy'].includes(session) ? null : Math.round(rng.normal(rider.power, 7));
  return withSeries(
    { field: 'sport', kind: 'filter', factory, values, inputs },
    { steps: 84, seed: 14, observe },
  );
}

// Football scores from attack and defence strengths, with a correction for low scores and less weight on old matches.
function footballScores() {
  const factory = (
    { teams, matches, halfLife },
    { independent, iid, normal, halfNormal, uniform, poissonLogPdf },
  ) => {
    const index = new Map(teams.map((name, i) => [name, i]));
    const centred = (xs) => {
      const mean = xs.reduce((a, b) => a + b) / xs.length;
      return xs.map((x) => x - mean);
    };
    const lowScore = (x, y, lambda, mu, rho) => {
      if (x === 0 && y === 0) return 1 - lambda * mu * rho;
      if (x === 0 && y === 1) return 1 + lambda * rho;
      if (x === 1 && y === 0) return 1 + mu * rho;
      if (x === 1 && y === 1) return 1 - rho;
      return 1;
    };
    return {
      prior: independent({
        base: normal({ mean: 0.1, sd: 0.2 }),
        homeEdge: normal({ mean: 0.25, sd: 0.1 }),
        spread: halfNormal({ sd: 0.25 }),
        rho: uniform({ low: -0.15, high: 0.05 }),
        attack: iid(normal({ mean: 0, sd: 1 }), teams.length),
        defence: iid(normal({ mean: 0, sd: 1 }), teams.length),
      }),
      logLikelihood({ base, homeEdge, spread, rho, ...strengths }) {
        const attack = centred(strengths.attack);
        const defence = centred(strengths.defence);
        let total = 0;
        for (const {
          home,
          away,
          score: [x, y],
          daysAgo,
        } of matches) {
          const h = index.get(home);
          const a = index.get(away);
          const lambda = Math.exp(base + homeEdge + spread * (attack[h] - defence[a]));
          const mu = Math.exp(base + spread * (attack[a] - defence[h]));
          const tau = lowScore(x, y, lambda, mu, rho);
          if (tau <= 0) return -Infinity;
          total +=
            0.5 ** (daysAgo / halfLife) * (Math.log(tau) + poissonLogPdf(x, lambda) + poissonLogPdf(y, mu));
        }
        return total;
      },
    };
  };

  const rng = createRng(15);
  const quality = Object.fromEntries(teams.map((team) => [team, rng.normal(0, 0.25)]));
  const goals = (logMean) => smc.poisson({ mean: Math.exp(logMean) }).sample(rng);
  const matches = times(168, (i) => {
    const { home, away } = fixture(rng);
    const gap = quality[home] - quality[away];
    return { home, away, score: [goals(0.35 + gap), goals(0.1 - gap)], daysAgo: 7 * Math.floor(i / 4) };
  });
  return { field: 'sport', kind: 'sampler', factory, values: { teams, matches, halfLife: 365 } };
}

// The abilities of sailing clubs in light and strong wind, from finishing orders in fleets of varying size.
function regattaRankings() {
  const factory = ({ clubs, races }, { independent, iid, normal, halfNormal }) => {
    const logSumExp = (xs) => {
      const top = Math.max(...xs);
      return top + Math.log(xs.map((x) => Math.exp(x - top)).reduce((a, b) => a + b));
    };
    return {
      prior: independent({
        ability: iid(normal({ mean: 0, sd: 1 }), clubs.length),
        heavyWeather: iid(normal({ mean: 0, sd: 1 }), clubs.length),
        weatherSd: halfNormal({ sd: 0.5 }),
      }),
      logLikelihood: ({ ability, heavyWeather, weatherSd }) => {
        let lp = 0;
        for (const race of races) {
          const scores = race.results
            .filter(({ retired }) => !retired)
            .map(({ club }) => clubs.indexOf(club))
            .map((c) => ability[c] + (race.wind === 'strong' ? weatherSd * heavyWeather[c] : 0));
          for (let place = 0; place < scores.length - 1; place++)
            lp += scores[place] - logSumExp(scores.slice(place));
        }
        return lp;
      },
    };
  };

  const rng = createRng(16);
  const races = times(60, () => {
    const wind = pick(['light', 'strong'], rng);
    const results = teams
      .map((club, c) => ({
        club,
        pace: 0.3 * c + (wind === 'strong' ? (c % 3) * 0.4 : 0) - Math.log(-Math.log(rng.uniform())),
      }))
      .filter(() => rng.uniform() < 0.8)
      .sort((a, b) => b.pace - a.pace)
      .map(({ club }) => ({ club, retired: rng.uniform() < 0.05 }));
    return { wind, results };
  });
  return { field: 'sport', kind: 'sampler', factory, values: { clubs: teams, races } };
}

// ---- Regression ----

// Weekly sales regressed on price, promotions and lagged advertising, with coefficients that drift.
function driftingDemand() {
  const factory = ({ design, start, driftSd, carryOver, dot }, { negativeBinomial }) => ({
    initial: (rng) => ({ coefficients: start.map(({ mean, sd }) => rng.normal(mean, sd)), adStock: 0 }),
    clone: (state) => ({ ...state, coefficients: state.coefficients.slice() }),
    transition(state, week, rng) {
      for (let k = 0; k < driftSd.length; k++) state.coefficients[k] += driftSd[k] * rng.normal();
      state.adStock = carryOver * state.adStock + design[week - 1].advertising;
      return state;
    },
    logLikelihood(sales, { coefficients, adStock }, week) {
      const { price, promotion } = design[week - 1];
      const features = [1, Math.log(price / 4), Number(promotion), Math.tanh(adStock / 10)];
      return negativeBinomial({ mean: Math.exp(dot(coefficients, features)), size: 40 }).logPdf(sales);
    },
  });

  const rng = createRng(17);
  const design = times(78, () => ({
    price: 3.4 + 1.2 * rng.uniform(),
    promotion: rng.uniform() < 0.2,
    advertising: pick([0, 0, 2, 6], rng),
  }));
  const start = [
    { mean: 5, sd: 0.3 },
    { mean: -1.5, sd: 0.4 },
    { mean: 0.3, sd: 0.15 },
    { mean: 0.4, sd: 0.2 },
  ];
  let adStock = 0;
  const observations = design.map(({ price, promotion, advertising }, week) => {
    adStock = 0.6 * adStock + advertising;
    const logMean =
      5 +
      0.003 * week -
      (1.3 + 0.005 * week) * Math.log(price / 4) +
      0.35 * promotion +
      0.4 * Math.tanh(adStock / 10);
    return smc.negativeBinomial({ mean: Math.exp(logMean), size: 40 }).sample(rng);
  });
  const values = { design, start, driftSd: [0.02, 0.03, 0.01, 0.01], carryOver: 0.6, dot };
  return { field: 'regression', kind: 'filter', factory, values, observations };
}

// Ordered logistic regression of five-point satisfaction ratings, with a switch that selects each predictor.
function satisfactionRatings() {
  const factory = ({ X, ratings, dot, sigmoid }, { independent, iid, normal, bernoulli, gamma }) => ({
    prior: independent({
      slopes: iid(normal({ mean: 0, sd: 1 }), X[0].length),
      included: iid(bernoulli({ probability: 0.5 }), X[0].length),
      firstCut: normal({ mean: -2, sd: 1 }),
      gaps: iid(gamma({ shape: 3, rate: 2.5 }), 3),
    }),
    logLikelihood({ slopes, included, firstCut, gaps }) {
      const cuts = [-Infinity, firstCut];
      for (const gap of gaps) cuts.push(cuts.at(-1) + gap);
      cuts.push(Infinity);
      const active = slopes.map((slope, j) => (included[j] ? slope : 0));
      return X.reduce((sum, row, i) => {
        const eta = dot(row, active);
        return sum + Math.log(sigmoid(cuts[ratings[i]] - eta) - sigmoid(cuts[ratings[i] - 1] - eta));
      }, 0);
    },
  });

  const rng = createRng(18);
  const X = times(300, () => times(6, () => rng.normal()));
  const ratings = X.map((row) => {
    const u = rng.uniform();
    const latent = dot(row, [0.9, 0, -0.6, 0, 0, 0.4]) + Math.log(u / (1 - u));
    return 1 + [-2.2, -0.9, 0.3, 1.7].filter((cut) => latent > cut).length;
  });
  return { field: 'regression', kind: 'sampler', factory, values: { X, ratings, dot, sigmoid } };
}

// Weibull regression of pump lifetimes, some still running and some found failed between inspections.
function pumpLifetimes() {
  const factory = ({ pumps, siteCount }, distributions) => {
    const {
      hierarchical,
      independent,
      iid,
      normal,
      halfNormal,
      logNormal,
      multivariateNormal,
      weibullLogPdf,
    } = distributions;
    const shared = independent({
      shape: logNormal({ meanLog: 0.4, sdLog: 0.3 }),
      intercept: normal({ mean: 3.5, sd: 0.5 }),
      effects: multivariateNormal({
        mean: [0, 0],
        covariance: [
          [0.09, 0.03],
          [0.03, 0.09],
        ],
      }),
      siteSd: halfNormal({ sd: 0.3 }),
    });
    return {
      prior: hierarchical(shared, ({ intercept, siteSd }) => ({
        sites: iid(normal({ mean: intercept, sd: siteSd }), siteCount),
      })),
      logLikelihood({ shape, effects: [load, heat], sites }) {
        let sum = 0;
        for (const pump of pumps) {
          const scale = Math.exp(sites[pump.site] + load * pump.load + heat * pump.heat);
          const hazard = (months) => Math.pow(months / scale, shape);
          switch (pump.status) {
            case 'failed':
              sum += weibullLogPdf(pump.months, shape, scale);
              break;
            case 'running':
              sum -= hazard(pump.months);
              break;
            case 'foundFailed': {
              const [before, after] = pump.between.map(hazard);
              sum += Math.log(-Math.expm1(before - after)) - before;
              break;
            }
          }
        }
        return sum;
      },
    };
  };

  const rng = createRng(19);
  const sites = times(6, () => rng.normal(3.6, 0.25));
  const pumps = times(200, (i) => {
    const pump = { site: i % 6, load: rng.normal(), heat: rng.normal() };
    const months = smc
      .weibull({ shape: 1.7, scale: Math.exp(sites[pump.site] - 0.3 * pump.load - 0.15 * pump.heat) })
      .sample(rng);
    if (months > 48) return { ...pump, status: 'running', months: 48 };
    const inspected = 6 * Math.floor(months / 6);
    return rng.uniform() < 0.3
      ? { ...pump, status: 'foundFailed', between: [inspected, inspected + 6] }
      : { ...pump, status: 'failed', months };
  });
  return { field: 'regression', kind: 'sampler', factory, values: { pumps, siteCount: sites.length } };
}

// Gaussian process regression of crop yield on rainfall, with a Matérn covariance between the plots.
function spatialYield() {
  const factory = (
    { plots },
    { independent, normal, halfNormal, inverseGamma, logNormal, multivariateNormal },
  ) => {
    const distances = plots.map((a) => plots.map((b) => Math.hypot(a.east - b.east, a.north - b.north)));
    const yields = plots.map((plot) => plot.tonnes);
    const matern = (r) => (1 + Math.sqrt(3) * r) * Math.exp(-Math.sqrt(3) * r);
    return {
      prior: independent({
        intercept: normal({ mean: 7, sd: 2 }),
        slope: normal({ mean: 0, sd: 1 }),
        amplitude: halfNormal({ sd: 1 }),
        lengthScale: inverseGamma({ shape: 4, scale: 8 }),
        nugget: logNormal({ meanLog: -1, sdLog: 0.5 }),
      }),
      logLikelihood({ intercept, slope, amplitude, lengthScale, nugget }) {
        const mean = plots.map(({ rainfall }) => intercept + slope * rainfall);
        const covariance = distances.map((row, i) =>
          row.map((d, j) => amplitude ** 2 * matern(d / lengthScale) + (i === j ? nugget ** 2 : 0)),
        );
        return multivariateNormal({ mean, covariance }).logPdf(yields);
      },
    };
  };

  const rng = createRng(20);
  const plots = times(50, () => {
    const [east, north, rainfall] = [10 * rng.uniform(), 10 * rng.uniform(), rng.normal()];
    return {
      east,
      north,
      rainfall,
      tonnes: rng.normal(7.5 + 0.5 * rainfall + Math.sin(east / 2) * Math.cos(north / 3), 0.3),
    };
  });
  return { field: 'regression', kind: 'sampler', factory, values: { plots } };
}

export const models = {
  bearingsOnly: bearingsOnly(),
  turningAircraft: turningAircraft(),
  warehouseRobot: warehouseRobot(),
  whaleClicks: whaleClicks(),
  ageGroupOutbreak: ageGroupOutbreak(),
  renewalNowcast: renewalNowcast(),
  lockdownCurve: lockdownCurve(),
  antibodySurvey: antibodySurvey(),
  crisisJumps: crisisJumps(),
  bondYields: bondYields(),
  asymmetricGarch: asymmetricGarch(),
  optionSmile: optionSmile(),
  basketballRatings: basketballRatings(),
  trainingLoad: trainingLoad(),
  footballScores: footballScores(),
  regattaRankings: regattaRankings(),
  driftingDemand: driftingDemand(),
  satisfactionRatings: satisfactionRatings(),
  pumpLifetimes: pumpLifetimes(),
  spatialYield: spatialYield(),
};
