import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';
import { dirname, extname, isAbsolute, join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { isMainThread } from 'node:worker_threads';
import { aSignal } from '../../engine/options';
import { checkInteger, reject } from '../../errors/checks';
import { optional, type OptionsOf } from '../../errors/options';
import { messageOf, SmcError } from '../../errors/smc-error';
import { importOrRequire } from '../import';
import { type MessageData, wrap } from './message-data';

export const THREAD_OPTIONS = {
  /** The module's file URL or path; a relative path counts from the working directory. */
  module: (_name: string, given: string | URL): string => readModulePath(given),
  /** Passed to the module's function on every thread. An instance of a class arrives without its methods. */
  data: sendable,
  /** The number of threads that compute: one for each core by default, and at most 256. */
  threads: (name: string, given: number = Math.min(256, availableParallelism())): number =>
    checkInteger(name, given, 1, 256),
  /** Ends the run with an `ABORTED` error, and stops the threads. */
  signal: optional(aSignal),
};

/**
 * The options of {@link withThreads}: the module that holds the model, its data, and the number of threads.
 *
 * Functions cannot be sent to a thread, so each thread loads the module for itself.
 */
export interface ThreadOptions extends OptionsOf<typeof THREAD_OPTIONS, 'module'> {}

/** A copy as the threads will get it, taken before the module can change the original. */
function sendable(_name: string, data: unknown): MessageData<unknown> {
  try {
    return structuredClone(wrap(data));
  } catch (cause) {
    throw new SmcError(
      'INVALID_OPTION',
      `data cannot be sent to threads (${messageOf(cause)}). Pass plain data, and keep functions in the module.`,
      { cause },
    );
  }
}

const pathOf = (location: string | URL): string =>
  String(location).startsWith('file:') ? fileURLToPath(location) : String(location);
const isTypeScript = (path: string): boolean => /\.c?ts$/.test(path);

/** The ESM build turns __filename into import.meta.url. */
const ownPath = (): string => pathOf(__filename);

/** A file of this folder, in the format that is running. */
export function siblingPath(name: string): string {
  return join(dirname(ownPath()), name + extname(ownPath()));
}

function readModulePath(module: unknown): string {
  if (typeof module !== 'string' && !(module instanceof URL))
    reject('module', 'a path or a file URL', module);
  const path = pathOf(module);
  return isAbsolute(path) ? path : resolve(path);
}

let tsxHook: Promise<void> | undefined;

/** On some versions of Node, tsx hooks only the main thread, although other threads inherit its flags. */
async function hookTsx(modulePath: string): Promise<void> {
  const loader = process.execArgv
    .map((flag) => flag.replace(LOADER_FLAG, ''))
    .find((name) => /^tsx$|\/tsx\/dist\/loader\.mjs$/.test(name));
  if (isMainThread || loader === undefined) return;
  const require = createRequire(loader === 'tsx' ? modulePath : loader);
  require('tsx/cjs/api').register();
  // The CommonJS build of this API cannot find its own hooks.
  (await import(pathToFileURL(require.resolve('tsx/esm/api').replace(/cjs$/, 'mjs')).href)).register();
}

/** Everything that a module exports, whether it is ESM, CommonJS, or TypeScript under a loader. */
export async function loadModule(path: string): Promise<Record<string, unknown>> {
  const require = createRequire(path);
  try {
    await (tsxHook ??= hookTsx(path));
    const loaded =
      isTypeScript(path) && '.ts' in require.extensions
        ? require(path)
        : await importOrRequire(
            () => import(isTypeScript(ownPath()) ? path : pathToFileURL(path).href),
            path,
            path,
          );
    // Seen from ESM, a CommonJS module's exports are its default export.
    if (typeof loaded === 'function') return { ...loaded, default: loaded };
    return typeof loaded.default === 'object' ? loaded.default : { ...loaded.default, ...loaded };
  } catch (cause) {
    throw new SmcError('INVALID_OPTION', `The module ${path} could not be loaded: ${messageOf(cause)}`, {
      cause,
    });
  }
}

export function defaultFunction(
  exported: Record<string, unknown>,
  path: string,
): (...args: unknown[]) => unknown {
  if (typeof exported.default === 'function') return exported.default as (...args: unknown[]) => unknown;
  return reject(`The default export of ${path}`, 'a function', exported.default, 'INVALID_MODEL');
}

const LOADER_FLAG = /^(-r|--require|--import|--loader|--experimental-loader)(=|$)/;
const TYPE_FLAG = /^--experimental-(strip|transform)-types$/;

/** What a thread needs to load modules as this one does. Other flags are left out: many are refused for threads. */
export function threadSettings(modulePath: string): { execArgv: string[]; env: Record<string, string> } {
  const flags = process.execArgv;
  const execArgv = flags.filter(
    (flag, i) =>
      LOADER_FLAG.test(flag) ||
      TYPE_FLAG.test(flag) ||
      (LOADER_FLAG.test(flags[i - 1]) && !flags[i - 1].includes('=')),
  );
  const env = { ...process.env } as Record<string, string>;
  // The ts-node command hooks only its own thread.
  const tsNode = (process as unknown as Record<symbol, { configFilePath?: string } | undefined>)[
    Symbol.for('ts-node.register.instance')
  ];
  const needsTsNode = tsNode !== undefined && (isTypeScript(modulePath) || isTypeScript(ownPath()));
  if (needsTsNode) {
    const places = [modulePath, process.argv[1] ?? modulePath].map((path) => dirname(path));
    execArgv.push(
      '--require',
      createRequire(modulePath).resolve('ts-node/register/transpile-only', { paths: places }),
    );
    if (tsNode.configFilePath) env.TS_NODE_PROJECT = tsNode.configFilePath;
  }
  return { execArgv, env };
}
