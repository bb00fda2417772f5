// Writes the built package's public declarations to api-report.txt. With --check, it fails if they differ.
import { readFileSync, writeFileSync } from 'node:fs';
import ts from 'typescript';

const REPORT = 'api-report.txt';
const { name, exports } = JSON.parse(readFileSync('package.json', 'utf8'));
const entries = Object.entries(exports).flatMap(([subpath, target]) =>
  target.require ? [[name + subpath.slice(1), target.require.types]] : [],
);

const program = ts.createProgram(
  entries.map(([, file]) => file),
  // Without strict, null and undefined vanish from every type.
  { target: ts.ScriptTarget.ES2022, types: [], strict: true },
);
const checker = program.getTypeChecker();
const printer = ts.createPrinter({ removeComments: true });
const resolve = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
const print = (node) =>
  printer
    .printNode(ts.EmitHint.Unspecified, node, node.getSourceFile())
    .replace(/^(export )?(declare )?/, '');

const FORMAT = ts.TypeFormatFlags.NoTruncation | ts.TypeFormatFlags.UseAliasDefinedOutsideCurrentScope;

/** An algorithm is a constant whose type is inferred, so its signatures and those of its `start` are spelt out. */
function signaturesOf(name, type) {
  const start = type.getProperty('start');
  const own = type
    .getCallSignatures()
    .map((signature) => `function ${name}${checker.signatureToString(signature, undefined, FORMAT)};`);
  return start ? [...own, ...signaturesOf(`${name}.start`, checker.getTypeOfSymbol(start))] : own;
}

/** Options take their members from tables that are not exported, so those are spelt out too. */
function optionsOf(node) {
  const members = checker
    .getTypeAtLocation(node)
    .getProperties()
    .map((member) => {
      const type = checker.typeToString(checker.getTypeOfSymbol(member), undefined, FORMAT);
      return `    ${member.name}${member.flags & ts.SymbolFlags.Optional ? '?' : ''}: ${type};\n`;
    });
  const parameters = node.typeParameters ? `<${node.typeParameters.map(print).join(', ')}>` : '';
  return `interface ${node.name.text}${parameters} {\n${members.sort().join('')}}`;
}

function declarationsOf(exported) {
  const symbol = resolve(exported);
  const [first] = symbol.declarations;
  if (
    symbol.flags & ts.SymbolFlags.Value &&
    (ts.isVariableDeclaration(first) || symbol.exports?.has('start'))
  )
    return signaturesOf(exported.name, checker.getTypeOfSymbol(symbol)).join('\n');
  if (ts.isInterfaceDeclaration(first) && first.name.text.endsWith('Options')) return optionsOf(first);
  return symbol.declarations.map(print).join('\n');
}

const sections = entries.map(([specifier, file]) => {
  const source = program.getSourceFile(file);
  if (source === undefined) throw new Error(`${file} is missing. Run npm run build first.`);
  const symbols = checker.getExportsOfModule(checker.getSymbolAtLocation(source));
  symbols.sort((a, b) => (a.name < b.name ? -1 : 1));
  return [`==== ${specifier} ====`, ...symbols.map(declarationsOf)].join('\n\n');
});
const report = `The public surface. Written by \`npm run build && npm run api\`.\n\n${sections.join('\n\n')}\n`;

if (!process.argv.includes('--check')) {
  writeFileSync(REPORT, report);
} else if (readFileSync(REPORT, 'utf8') !== report) {
  console.error(
    `The public surface differs from ${REPORT}. If that is meant, run npm run api, and review its diff.`,
  );
  process.exit(1);
}
