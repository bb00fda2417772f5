import { describe, expect, it } from 'vitest';
import { withVerdict, withWarning } from '../../src/diagnostics/notes';
import { notes as schema } from '../../src/snapshots/schema/engine-run';

const verdict = (code, message) => ({ code, message });
const warningsOf = (notes) => notes.map(({ warning }) => warning);

describe("a run's notes", () => {
  it('keep the most severe message of each code, with every step', () => {
    const notes = [-5, -2, -9].reduce(
      (own, s, k) => withWarning(own, k + 1, 'WEIGHT_COLLAPSE', `${s}`, s),
      [],
    );
    expect(warningsOf(notes)).toEqual([{ code: 'WEIGHT_COLLAPSE', message: '-2', steps: [1, 2, 3] }]);
  });

  it('keep only the latest verdict, also after being stored', () => {
    let notes = withWarning([], 1, 'WEIGHT_COLLAPSE', 'lasting', -3);
    notes = withVerdict(notes, 1, verdict('NOISY_EVIDENCE', 'first'));
    notes = withVerdict(notes, 2, verdict('POOR_MIXING', 'second'));
    notes = withVerdict(notes, 3, verdict('POOR_MIXING', 'third'));
    expect(warningsOf(notes)[1]).toEqual({ code: 'POOR_MIXING', message: 'third', steps: [2, 3] });
    const stored = schema.save(notes, { version: 2, done: new Map() });
    for (const own of [notes, schema.open(stored, { version: 2, done: new Map() })])
      expect(warningsOf(withVerdict(own, 4, undefined)).map(({ message }) => message)).toEqual(['lasting']);
  });

  it('never let a verdict replace or withdraw an ordinary warning of its code', () => {
    let notes = withVerdict([], 1, verdict('POOR_MIXING', 'verdict'));
    notes = withWarning(notes, 2, 'POOR_MIXING', 'stuck', 0);
    notes = withVerdict(withVerdict(notes, 2, verdict('POOR_MIXING', 'verdict')), 3, undefined);
    expect(warningsOf(notes)).toEqual([{ code: 'POOR_MIXING', message: 'stuck', steps: [1, 2] }]);
  });
});
