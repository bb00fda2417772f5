// The everyday models that do not compile as they stand, each with the change that its message asks for.
import { models } from './ordinary.mjs';

const withValues = (entry, values) => ({ ...entry, values: { ...entry.values, ...values } });

// `dot` is declared inside.
function matVec(matrix, vector) {
  const dot = (a, b) => a.reduce((sum, x, i) => sum + x * b[i], 0);
  return matrix.map((row) => dot(row, vector));
}

// `dot` is declared inside.
const { curve } = models.bondYields.values;
class YieldCurve extends curve.constructor {
  yieldAt(years, factors) {
    const dot = (a, b) => a.reduce((sum, x, i) => sum + x * b[i], 0);
    return Math.max(this.floor, dot(this.loadings(years), factors));
  }
}

// `normalCdf` is declared inside.
function optionPrice({ type, strike, expiry }, forward, volatility) {
  function normalCdf(x) {
    if (x < 0) return 1 - normalCdf(-x);
    const t = 1 / (1 + 0.2316419 * x);
    const polynomial = [0.31938153, -0.356563782, 1.781477937, -1.821255978, 1.330274429].reduceRight(
      (sum, c) => (sum + c) * t,
      0,
    );
    return 1 - (Math.exp((-x * x) / 2) / Math.sqrt(2 * Math.PI)) * polynomial;
  }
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

// `beacons` is public.
class FloorPlan {
  constructor(width, depth, beacons) {
    this.width = width;
    this.depth = depth;
    this.beacons = new Map(Object.entries(beacons));
  }

  contains({ x, y }) {
    return x >= 0 && x <= this.width && y >= 0 && y <= this.depth;
  }

  rangeTo(name, { x, y }) {
    const beacon = this.beacons.get(name);
    return Math.hypot(beacon.x - x, beacon.y - y);
  }
}

const beacons = {
  dock: { x: 0, y: 0 },
  office: { x: 40, y: 0 },
  freezer: { x: 40, y: 30 },
  exit: { x: 0, y: 30 },
};

export const mended = {
  turningAircraft: withValues(models.turningAircraft, { matVec }),
  warehouseRobot: withValues(models.warehouseRobot, { floor: new FloorPlan(40, 30, beacons) }),
  bondYields: withValues(models.bondYields, { curve: new YieldCurve(curve.decay, curve.floor) }),
  optionSmile: withValues(models.optionSmile, { price: optionPrice }),
};
