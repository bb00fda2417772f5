import type * as ObservablePlot from '@observablehq/plot';
import { messageOf, SmcError } from '../../errors/smc-error';

/** The Observable Plot module. */
export type PlotLibrary = typeof ObservablePlot;

const codeOf = (thrown: unknown): string => String((thrown as { code?: unknown } | undefined)?.code);

// Each import() stands directly in a `try`, which tells bundlers that the package may be absent.

export async function loadPlot(): Promise<PlotLibrary> {
  try {
    return await import('@observablehq/plot');
  } catch (cause) {
    return importAfter(cause, '@observablehq/plot');
  }
}

/** A document for Plot to draw in: the page's, or else one from linkedom. */
export async function loadDocument(): Promise<Document> {
  if (typeof document !== 'undefined') return document;
  let linkedom: Partial<typeof import('linkedom')>;
  try {
    linkedom = await import('linkedom');
  } catch (cause) {
    if ('importScripts' in globalThis) throw noDocument();
    linkedom = await importAfter(cause, 'linkedom');
  }
  // The `browser` field of package.json makes linkedom an empty module in a browser's bundle.
  if (linkedom.parseHTML === undefined) throw noDocument();
  return linkedom.parseHTML('<!doctype html><html><body></body></html>').document;
}

function noDocument(): SmcError {
  return new SmcError(
    'INVALID_STATE',
    "There is no document to draw in, which is usual in a web worker. Post result.toJSON() and plot it in the page. Or pass the option document: parseHTML('<html></html>').document, with parseHTML from 'linkedom/worker'.",
  );
}

/** Tries again if that can help, and otherwise says what to do. */
function importAfter<Module>(cause: unknown, name: string): Promise<Module> {
  // When ts-node runs this file it turns import() into require(), which older Nodes refuse for an ES module.
  if (codeOf(cause) === 'ERR_REQUIRE_ESM') return new Function('name', 'return import(name)')(name);
  const advice = codeOf(cause).startsWith('ERR_VM_DYNAMIC_IMPORT')
    ? 'It needs import(): under Jest, set NODE_OPTIONS=--experimental-vm-modules.'
    : `Run: npm install ${name}`;
  const reason = codeOf(cause).endsWith('MODULE_NOT_FOUND') ? '' : ` (${messageOf(cause)})`;
  throw new SmcError('INVALID_STATE', `Plots need ${name}, which could not be loaded${reason}. ${advice}`, {
    cause,
  });
}
