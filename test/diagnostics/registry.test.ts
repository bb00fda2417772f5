import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { WARNINGS } from '../../src/diagnostics/registry';

const page = (name) => readFileSync(new URL(`../../docs/${name}`, import.meta.url), 'utf8');

describe('the registry of warnings', () => {
  it("is the manual's table, row for row", () => {
    const section = page('errors.md').split('\n## Warnings\n')[1].split('\n## ')[0];
    const rows = section.split('\n').filter((line) => line.startsWith('| ['));
    expect(rows.map((row) => row.replace(/ +/g, ' '))).toEqual(
      Object.entries(WARNINGS).map(
        ([code, { meaning, advice, guide }]) => `| [\`${code}\`](${guide}) | ${meaning} | ${advice} |`,
      ),
    );
  });
});
