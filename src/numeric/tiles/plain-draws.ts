import { fillZigguratTables, LAYERS } from './interface';

const fraction = (high: number, low: number): number => ((high >>> 0) * 2 ** 20 + (low >>> 12)) * 2 ** -52;
const carry = (sum: number, term: number): number => Number(sum >>> 0 < term >>> 0);

/** The generators and ziggurat of assembly/draws.ts, on pairs of 32-bit words. */
export class PlainDraws {
  readonly state = new Int32Array(16);
  private readonly edges = new Float64Array(LAYERS + 1);
  private readonly heights = new Float64Array(LAYERS + 1);
  private low = 0;
  private high = 0;
  private splitMix = 0n;

  constructor() {
    fillZigguratTables(this.edges, this.heights);
  }

  uniform(lane: number): number {
    this.advance(2 * lane);
    return fraction(this.high, this.low);
  }

  normal(lane: number): number {
    const { edges, heights } = this;
    this.advance(2 * lane);
    for (let isFirst = true; ; isFirst = false) {
      const layer = this.low & (LAYERS - 1);
      const x = (2 * fraction(this.high, this.low) - 1) * edges[layer];
      if (Math.abs(x) < edges[layer + 1]) return x;
      if (isFirst) this.splitMix = (BigInt(this.high >>> 0) << 32n) | BigInt(this.low >>> 0);
      if (layer === 0) return Math.sign(x) * this.tail();
      if (heights[layer] + (heights[layer + 1] - heights[layer]) * this.moreBits() < Math.exp(-0.5 * x * x))
        return x;
      this.moreBits();
    }
  }

  private tail(): number {
    for (;;) {
      const x = -Math.log(1 - this.moreBits()) / this.edges[1];
      if (-2 * Math.log(1 - this.moreBits()) > x * x) return this.edges[1] + x;
    }
  }

  /** Takes the next word from SplitMix64, and returns it as a fraction. */
  private moreBits(): number {
    let z = (this.splitMix = BigInt.asUintN(64, this.splitMix + 0x9e3779b97f4a7c15n));
    z = BigInt.asUintN(64, (z ^ (z >> 30n)) * 0xbf58476d1ce4e5b9n);
    z = BigInt.asUintN(64, (z ^ (z >> 27n)) * 0x94d049bb133111ebn);
    z ^= z >> 31n;
    this.high = Number(BigInt.asIntN(32, z >> 32n));
    this.low = Number(BigInt.asIntN(32, z));
    return fraction(this.high, this.low);
  }

  private advance(a: number): void {
    const s = this.state;
    const b = a + 4,
      c = a + 8,
      d = a + 12;
    const aLow = s[a],
      aHigh = s[a + 1],
      bLow = s[b],
      bHigh = s[b + 1];
    const sumLow = (aLow + s[d]) | 0;
    const sumHigh = (aHigh + s[d + 1] + carry(sumLow, aLow)) | 0;
    this.low = (((sumLow << 23) | (sumHigh >>> 9)) + aLow) | 0;
    this.high = (((sumHigh << 23) | (sumLow >>> 9)) + aHigh + carry(this.low, aLow)) | 0;

    const cLow = s[c] ^ aLow,
      cHigh = s[c + 1] ^ aHigh,
      dLow = s[d] ^ bLow,
      dHigh = s[d + 1] ^ bHigh;
    s[a] = aLow ^ dLow;
    s[a + 1] = aHigh ^ dHigh;
    s[b] = bLow ^ cLow;
    s[b + 1] = bHigh ^ cHigh;
    s[c] = cLow ^ (bLow << 17);
    s[c + 1] = cHigh ^ ((bHigh << 17) | (bLow >>> 15));
    s[d] = (dHigh << 13) | (dLow >>> 19);
    s[d + 1] = (dLow << 13) | (dHigh >>> 19);
  }
}
