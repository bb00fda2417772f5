// ts-node's transpiler, named in tsconfig.json: TypeScript's own, with its results kept, since the library takes
// several seconds to transpile. An entry is named by a hash of all that it depends on, so none is ever stale.
/* global require, exports, __dirname */
/* eslint-disable @typescript-eslint/no-require-imports -- ts-node loads only CommonJS. */
const { createHash, randomUUID } = require('node:crypto');
const { mkdirSync, readFileSync, renameSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const ts = require('typescript');

const folder = join(__dirname, '../.cache/transpiled');

function read(entry) {
  try {
    return JSON.parse(readFileSync(entry, 'utf8'));
  } catch {
    return undefined;
  }
}

function write(entry, result) {
  try {
    mkdirSync(folder, { recursive: true });
    // By renaming, so that another process never reads half an entry.
    const draft = join(folder, randomUUID());
    writeFileSync(draft, JSON.stringify(result));
    renameSync(draft, entry);
  } catch {
    // A checkout that cannot be written to still runs, only slower.
  }
}

exports.create = ({ service }) => {
  const compilerOptions = service.config.options;
  const settings = JSON.stringify([ts.version, compilerOptions]);
  return {
    transpile(source, { fileName }) {
      const entry = join(
        folder,
        createHash('sha256').update(`${settings}${fileName}\0${source}`).digest('hex'),
      );
      const kept = read(entry);
      if (kept) return kept;
      const result = ts.transpileModule(source, { fileName, compilerOptions, reportDiagnostics: true });
      if (result.diagnostics.length === 0) write(entry, result);
      return result;
    },
  };
};
