// Usage: queue-worker.mjs PORT [hang]. With hang, it stops for good in the middle of its second job.
import { writeSync } from 'node:fs';
import { startQueueWorker } from 'sequential-monte-carlo/queue';
import runNatively from './native-runs.mjs';
import run, { statistics } from './runs.mjs';

const [port, hang] = process.argv.slice(2);
let jobs = 0;

function runOrHang(...args) {
  if (hang && ++jobs === 2) {
    writeSync(1, 'in mid-job\n');
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
  }
  return run(...args);
}

await startQueueWorker({
  connection: { host: '127.0.0.1', port: Number(port) },
  lockMilliseconds: 1500,
  models: { walk: { run: runOrHang, statistics }, native: { run: runNatively } },
});
console.log('ready');
