import type { ProblemCode } from '../diagnostics/registry';
import { aSeed } from '../engine/options';
import { between, byDefault, integer, type OptionsOf, type SettingsOf } from '../errors/options';
import type { SmcWarning } from '../diagnostics/warning';
import { createRng } from '../random/create-rng';
import type { Rng } from '../random/rng';

export const CHECK_OPTIONS = {
  /**
   * The number of draws in each test: 20,000 by default, from 100 to a million. More draws find smaller
   * faults.
   */
  draws: byDefault(20_000, integer(100, 1_000_000)),
  /**
   * The greatest chance that correct code fails the whole check: 0.001 by default.
   *
   * The bound holds for any number of `draws`, by Bernstein's and Hoeffding's inequalities with Bonferroni's
   * correction.
   */
  falseAlarmRate: byDefault(0.001, between(1e-15, 0.5)),
  /** Fixes the random numbers. If left out, a seed is drawn, and reported on the result. */
  seed: aSeed,
};

/** The options of the checks that compare random draws, such as {@link checkDistribution}. */
export interface CheckOptions extends OptionsOf<typeof CHECK_OPTIONS> {}

/**
 * What a check of your model, move or distribution found.
 *
 * A pass is not proof, because it takes many draws to find a small fault.
 *
 * A density is tested only within the range that 1,000 draws cover, and for at most 100 continuous numbers in
 * a state. If one of those is a nonlinear function of the others, and the density leaves it out, the check
 * reports a mismatch. No check can see changes to private (`#`) fields.
 */
export interface CheckReport {
  /** Whether there are no `problems`. */
  readonly passed: boolean;
  /** The faults that were found, each with a code and what to look for. */
  readonly problems: readonly SmcWarning[];
  /** What could not be tested, and why. */
  readonly warnings: readonly SmcWarning[];
  /** What was tested. */
  readonly checked: readonly string[];
  /** The seed, which repeats the check. */
  readonly seed: number | string;
}

/** One statistical test. */
interface Finding {
  /** An upper bound on the chance of a discrepancy as large, if the code is right. */
  readonly pValue: number;
  readonly code: ProblemCode;
  readonly message: string;
}

/** Collects the findings of one check, and shares the false-alarm rate among them. */
export class Inspection {
  readonly draws: number;
  readonly seed: number | string;
  readonly rng: Rng;
  readonly checked = new Set<string>();
  private readonly falseAlarmRate: number;
  private readonly faults = new Map<string, SmcWarning>();
  private readonly gaps = new Map<string, SmcWarning>();
  private readonly findings: (Finding & { subject: string })[] = [];

  constructor({ draws, falseAlarmRate, seed }: SettingsOf<typeof CHECK_OPTIONS>) {
    this.draws = draws;
    this.falseAlarmRate = falseAlarmRate;
    this.seed = seed;
    this.rng = createRng(this.seed);
  }

  get hasFaults(): boolean {
    return this.faults.size > 0;
  }

  /** A fault that is certain. Only the first of each code is kept for a subject. */
  fail(subject: string, code: ProblemCode, message: string): void {
    if (!this.faults.has(code + subject)) this.faults.set(code + subject, { code, message });
  }

  skip(subject: string, reason: string): void {
    this.gaps.set(subject, { code: 'NOT_CHECKED', message: `Not checked: ${subject}, because ${reason}.` });
  }

  weigh(subject: string, findings: readonly Finding[]): void {
    this.checked.add(subject);
    for (const finding of findings) this.findings.push({ ...finding, subject });
  }

  report(): CheckReport {
    // Bonferroni's correction holds however the tests depend on one another.
    for (const { pValue, subject, code, message } of this.findings.sort((a, b) => a.pValue - b.pValue)) {
      const chance = pValue * this.findings.length;
      if (chance > this.falseAlarmRate) break;
      this.fail(subject, code, `${message} (p < ${Math.max(chance, 1e-99).toExponential(0)})`);
    }
    const { faults, gaps, checked, seed } = this;
    return {
      passed: faults.size === 0,
      problems: [...faults.values()],
      warnings: [...gaps.values()],
      checked: [...checked],
      seed,
    };
  }
}

/** How many draws are used to design a test. The test itself is made on other draws. */
export const PILOT_SIZE = 1000;
