// A WebAssembly memory reserves about 10 GB of address space, so these limits allow none, one, and three but no thread's.
import { expect, test } from 'vitest';
import { launch, program } from './processes';

async function run(gigabytes) {
  const limit = gigabytes === undefined ? '' : `ulimit -v ${gigabytes * 2 ** 20} && `;
  const args = ['-c', `${limit}exec "$0" "$1"`, process.execPath, program('address-space.mjs')];
  const { output, errors } = await launch('sh', args).ended;
  expect(errors).toBe('');
  return JSON.parse(output);
}

test.runIf(process.platform === 'linux')(
  'runs fall back under a limit on address space, and say why',
  async () => {
    const [free, ...limited] = await Promise.all([undefined, 4, 16, 36].map(run));
    expect(free).toMatchObject({ warnings: [], threadsAgree: true });
    for (const { warnings } of limited.slice(0, 2))
      expect(warnings).toEqual([expect.stringContaining('address space')]);
    for (const { logZ, threadsAgree } of limited) {
      expect(logZ).toEqual(free.logZ.map((value) => expect.closeTo(value, 6)));
      expect(threadsAgree).toBe(true);
    }
  },
);
