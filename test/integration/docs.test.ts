import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, parse, resolve } from 'node:path';
import { transformSync } from 'esbuild';
import ts from 'typescript';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { blocksOf, docComments, manualPages } from './code-blocks';
import { program, startRedis } from './processes';

// Inside the checkout, where the package's own name resolves to the build.
const folder = resolve('output/code-blocks');
rmSync(folder, { recursive: true, force: true });

/** Examples in doc comments leave their imports out. */
const [, ...sections] = readFileSync('api-report.txt', 'utf8').split(/^==== /m);
function withImports(code) {
  const isUsed = (name) =>
    new RegExp(`\\b${name}\\b`).test(code) && !new RegExp(`(const|let|function) ${name}\\b`).test(code);
  const imports = sections.map((section) => {
    const names = [...section.matchAll(/^(function|const|class|interface|type) (\w+)/gm)]
      .filter(([, , name]) => isUsed(name))
      .map(([, kind, name]) => (/interface|type/.test(kind) ? `type ${name}` : name));
    return names.length === 0
      ? ''
      : `import { ${[...new Set(names)].join(', ')} } from '${section.split(' ')[0]}';\n`;
  });
  return imports.join('') + code;
}

/** A block whose first line is `// name.mts` gets that name, so that others on its page can load it. */
function save(page, code, name) {
  const file = join(folder, page, code.match(/^\/\/ ([\w-]+\.mts)\n/)?.[1] ?? `${name}.mts`);
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, code);
  writeFileSync(file.replace(/mts$/, 'mjs'), transformSync(code, { loader: 'ts', format: 'esm' }).code);
  return file;
}

/** The manual's programs as they were released. They must work for good, so never edit them. */
const RELEASED = 'test/fixtures/manual-1.0.0';
const current = new Set(manualPages.flatMap(({ text }) => blocksOf(text)));
/** Such a program is checked with today's manual. One that names a module may find another there. */
const isStillInManual = (code) => current.has(code) && !/\.m[jt]s\b/.test(code);

/** The files of each page's programs. */
const pages = [
  ...readdirSync(RELEASED).map((page) => ({
    page: `released/${page}`,
    files: readdirSync(join(RELEASED, page)).flatMap((name) => {
      const code = readFileSync(join(RELEASED, page, name), 'utf8');
      return isStillInManual(code) ? [] : save(`released/${page}`, code, parse(name).name);
    }),
  })),
  ...manualPages.map(({ path, text }) => ({
    page: path,
    files: blocksOf(text).map((code, index) => save(path, code, `block-${index + 1}`)),
  })),
  {
    page: 'src',
    files: docComments.flatMap(({ path, text }) =>
      blocksOf(text).map((code, index) => save(path, withImports(code), `block-${index + 1}`)),
    ),
  },
].filter(({ files }) => files.length > 0);

let redis;
beforeAll(async () => (redis = await startRedis(folder)));
afterAll(() => redis.kill());

test('every block is TypeScript, which is checked, or a command or its output', () => {
  for (const { path, text } of [...manualPages, ...docComments]) {
    const languages = [...text.matchAll(/^ *```(.*)$/gm)]
      .filter((_, index) => index % 2 === 0)
      .map((match) => match[0]);
    expect(
      languages.filter((fence) => !['```ts', '```sh', '```text'].includes(fence)),
      path,
    ).toEqual([]);
  }
});

test('every block type-checks', () => {
  const options = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    types: ['node'],
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.NodeNext,
  };
  const diagnostics = ts.getPreEmitDiagnostics(
    ts.createProgram(
      pages.flatMap(({ files }) => files),
      options,
    ),
  );
  expect(ts.formatDiagnostics(diagnostics, ts.createCompilerHost(options))).toBe('');
});

test.concurrent.for(pages)('the programs of $page run', async ({ page, files }, { expect }) => {
  const args = [program('in-turn.mjs'), ...files.map((file) => file.replace(/mts$/, 'mjs'))];
  const env = { ...process.env, REDIS_PORT: String(redis.port) };
  const options = { cwd: join(folder, page), env, timeout: 240_000 };
  const { error, stdout, stderr } = await new Promise((done) =>
    execFile(process.execPath, args, options, (error, stdout, stderr) => done({ error, stdout, stderr })),
  );
  const latest = stdout.match(/^Started .*/gm)?.at(-1);
  expect({ error, stderr }, latest).toEqual({ error: null, stderr: '' });
  expect(stdout, latest).toMatch(/All have ended\.\n$/);
});

test('every link in the manual leads to a file', () => {
  for (const { path, text } of manualPages) {
    const targets = [...text.replace(/^```.*?^```$/gms, '').matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map(
      (match) => match[1],
    );
    expect(
      targets.filter((target) => !existsSync(join(dirname(path), target))),
      path,
    ).toEqual([]);
  }
});

test('every link to a heading finds it', () => {
  const anchorsIn = (page) =>
    [...readFileSync(page, 'utf8').matchAll(/^#+ (.*)$/gm)].map(([, heading]) =>
      heading
        .toLowerCase()
        .replace(/[^\p{L}\d -]/gu, '')
        .replaceAll(' ', '-'),
    );
  const broken = manualPages.flatMap(({ path, text }) =>
    [...text.matchAll(/\]\(([\w/.-]*)#([^)]+)\)/g)]
      .filter(([, page, anchor]) => !anchorsIn(page ? join(dirname(path), page) : path).includes(anchor))
      .map(([link]) => `${path}: ${link}`),
  );
  expect(broken).toEqual([]);
});
