// The compiler's hard cases, which the unit tests run as WebAssembly.
import { afterAll, expect, test, vi } from 'vitest';
import { nativeBackend } from '../../src/native';
import { GUARD_CASES } from '../compile/hard-cases-guard';
import { LANGUAGE_CASES } from '../compile/hard-cases-language';
import { LIBRARY_CASES } from '../compile/hard-cases-library';
import { TABLE_CASES } from '../compile/hard-cases-tables';
import { VALUE_CASES } from '../compile/hard-cases-values';
import { scratchFolder, script } from './processes';

const folder = scratchFolder();
// Optimising would take most of the time, and native-bits.test.ts tests that.
vi.stubEnv('XDG_CACHE_HOME', folder).stubEnv('CC', script(folder, 'quick', 'exec gcc "$@" -O0'));
afterAll(() => vi.unstubAllEnvs());

const tables = [GUARD_CASES, LIBRARY_CASES, TABLE_CASES, VALUE_CASES];

test.each([...LANGUAGE_CASES, ...tables.flatMap(Object.entries)])('%s', (_name, check) => {
  const backend = nativeBackend();
  const compile = vi.spyOn(backend, 'compile');
  check({ backend });
  expect(compile.mock.results.filter(({ value }) => typeof value === 'string')).toEqual([]);
});
