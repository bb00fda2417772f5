import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterAll } from 'vitest';

export const program = (name) => resolve('test/integration/programs', name);

/** A folder outside the checkout, removed after the test file. Call it at the top of the file. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'smc-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Writes a shell script that can stand for a program, and returns its path. */
export function script(folder, name, text) {
  writeFileSync(join(folder, name), `#!/bin/sh\n${text}\n`, { mode: 0o700 });
  return join(folder, name);
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((done) => server.close(done));
  return port;
}

/**
 * Starts a process. `says(pattern)` resolves once its output matches, and rejects if it ends first.
 * `ended` resolves with its exit code and all that it printed. `settings` add to its environment.
 */
export function launch(command, args, settings = {}) {
  const env = { ...process.env, ...settings };
  const child = spawn(command, args.map(String), { env, stdio: ['ignore', 'pipe', 'pipe'] });
  let output = '';
  let errors = '';
  child.stdout.on('data', (chunk) => (output += chunk));
  child.stderr.on('data', (chunk) => (errors += chunk));
  const ended = new Promise((done) => {
    child.on('error', (error) => (errors += error.message));
    child.on('close', (code) => done({ code, output, errors }));
  });
  const says = (pattern) =>
    new Promise((done, fail) => {
      const check = () => pattern.test(output) && done(output.match(pattern));
      child.stdout.on('data', check);
      ended.then(() => fail(new Error(`${command} ended after: ${output}${errors}`)));
      check();
    });
  return { says, ended, kill: () => child.kill('SIGKILL'), signal: (name) => child.kill(name) };
}

/** A Redis server of the test's own, on loopback, which stores nothing. `settings` add to its configuration. */
export async function startRedis(folder, settings = {}) {
  const all = { bind: '127.0.0.1', port: await freePort(), save: '', dir: folder, ...settings };
  const server = launch(
    'redis-server',
    Object.entries(all).flatMap(([name, value]) => [`--${name}`, value]),
  );
  await server.says(/Ready to accept/);
  return { ...server, port: all.port };
}
