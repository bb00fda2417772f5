// A factory's text, parsed once, and looked over for what could never be compiled.
import {
  type AnyNode,
  type Identifier,
  type MemberExpression,
  type Node as Syntax,
  parseExpressionAt,
} from 'acorn';
import { LIBRARY } from '../library/library';
import { isSimpleClass } from './classes';
import { isNameHelper } from './expressions';
import { GLOBALS } from './globals';
import { namesIn } from './patterns';
import { Refusal } from './refusal';
import { type FunctionSyntax, isClass } from './values';

export interface Source {
  readonly text: string;
  readonly syntax: FunctionSyntax;
}

const NEVER: Readonly<Record<string, string>> = {
  TryStatement: 'try and catch',
  MetaProperty: 'new.target or import.meta',
  WithStatement: 'with',
  DebuggerStatement: 'debugger',
  TaggedTemplateExpression: 'a tagged template',
  ImportExpression: 'an import',
};

const isFunction = (node: AnyNode): node is FunctionSyntax => node.type.includes('Function');

/** The parts of a node that are code: not the names of fields or labels, nor what is thrown, which is never run. */
function partsOf(node: AnyNode): AnyNode[] {
  if (node.type === 'ThrowStatement') return [];
  const isNamed = 'computed' in node && !node.computed;
  return Object.entries(node).flatMap(([name, part]) =>
    name === 'label' || (isNamed && (name === 'key' || name === 'property'))
      ? []
      : [part].flat().filter((own) => typeof own?.type === 'string'),
  );
}

function descendants(node: AnyNode, goesInto: (part: AnyNode) => boolean, found: AnyNode[] = []): AnyNode[] {
  found.push(node);
  for (const part of partsOf(node)) if (goesInto(part)) descendants(part, goesInto, found);
  return found;
}

/** What a function declares, apart from the variables of its blocks. */
interface Declarations {
  readonly parameters: readonly string[];
  readonly vars: readonly string[];
  /** The functions of its inner blocks. Only code that is not strict sees them outside, and a text does not say which it is. */
  readonly inBlocks: readonly string[];
  /** Whether a parameter's default has a function, which must not see the variables of the body. */
  readonly hasOwnBodyScope: boolean;
}

const declarations = /* @__PURE__ */ new WeakMap<FunctionSyntax, Declarations>();

export function declarationsOf(syntax: FunctionSyntax): Declarations {
  let found = declarations.get(syntax);
  if (found === undefined) {
    const { params, body } = syntax;
    const isStatement = (part: AnyNode): boolean => /Statement|Declaration|Case/.test(part.type);
    const nodes = descendants(syntax, (part) => isStatement(part) && !isFunction(part));
    const parameters = params.flatMap(namesIn);
    found = {
      parameters,
      vars: nodes.flatMap((node) =>
        node.type === 'VariableDeclaration' && node.kind === 'var'
          ? node.declarations.flatMap(({ id }) => namesIn(id))
          : [],
      ),
      inBlocks: nodes
        .flatMap((node) => (node === body ? [] : partsOf(node)))
        .flatMap((part) => (part.type === 'FunctionDeclaration' ? namesIn(part.id) : []))
        .filter((name) => !parameters.includes(name)),
      hasOwnBodyScope: params.some((own) => descendants(own, () => true).some(isFunction)),
    };
    declarations.set(syntax, found);
  }
  return found;
}

/** Shows the lines that would pass these names in. */
export function outsideNames(names: readonly string[]): Refusal {
  if (names[0] === 'this') return new Refusal('this, which belongs to the code around it');
  const ofLibrary = names.filter((name) => name in LIBRARY).join(', ');
  const others = names.filter((name) => !(name in LIBRARY)).join(', ');
  const values = others ? `{ ${others}, ...yourValues }` : 'yourValues';
  const head = `(${values}${ofLibrary && `, { ${ofLibrary} }`}) => ...`;
  const call = others && `, and build the model with model(${values})`;
  const [noun, verb] = names.length === 1 ? ['name', 'is'] : ['names', 'are'];
  return new Refusal(
    `the ${noun} ${names.join(', ')}, which ${verb} declared outside it (write the factory as ${head}${call})`,
  );
}

/** What the user wrote. Vite, tsx and tsc turn an imported `f` into `__vi_import_0__.f`, `import_m.f` and `m_1.f`. */
function writtenName(node: Identifier, nodes: readonly AnyNode[]): string {
  const use = nodes.find((own) => own.type === 'MemberExpression' && own.object === node) as MemberExpression;
  const isImport = /^__vi.*import|^import_|_1$/.test(node.name) && use?.computed === false;
  return (isImport ? (use.property as Identifier) : node).name;
}

function objection(node: AnyNode): Refusal | undefined {
  let construct = NEVER[node.type];
  if (isFunction(node) && (node.async || node.generator)) construct = 'an async function or a generator';
  if (isClass(node) && !isSimpleClass(node))
    construct = 'a class with extends, a setter, or a static, private or computed member';
  if (node.type === 'Property' && node.kind !== 'init') construct = 'a getter or setter';
  if (node.type === 'Identifier' && node.name === 'arguments')
    construct = 'arguments (write ...rest instead)';
  if (node.type === 'VariableDeclaration' && node.kind.endsWith('using')) construct = 'using';
  if (node.type === 'Literal' && (node.regex || node.bigint)) construct = 'a regular expression or a bigint';
  return construct === undefined ? undefined : new Refusal(construct);
}

/** The first thing in the text that rules compiling out, whatever the values. */
export function survey({ syntax }: Source, refusalOf = outsideNames): Refusal | undefined {
  const nodes = descendants(syntax, () => true);
  const declared = new Set(
    nodes.flatMap((node) => {
      if (node.type === 'VariableDeclarator') return namesIn(node.id);
      if (isClass(node)) return namesIn(node.id ?? null);
      return isFunction(node) ? [node.id ?? null, ...node.params].flatMap(namesIn) : [];
    }),
  );
  for (const node of nodes) {
    const refusal = objection(node);
    if (refusal !== undefined) return Object.assign(refusal, { at: node });
  }
  const outside = nodes
    .filter((node) => node.type === 'Identifier')
    .filter(({ name }) => !declared.has(name) && !(name in GLOBALS) && !isNameHelper(name));
  if (outside.length === 0) return undefined;
  const names = new Set(outside.map((node) => writtenName(node, nodes)));
  return Object.assign(refusalOf([...names]), { at: outside[0] });
}

/** Undefined if the function's text is not its source, as for a bound one. */
export function parseFunction(code: (...given: never[]) => unknown, isLibrary = false): Source | undefined {
  const own = Function.prototype.toString.call(code);
  // A method's text is no expression until it is put in an object.
  for (const text of [own, `{${own}}`]) {
    try {
      const parsed = parseExpressionAt(text, 0, {
        ecmaVersion: 'latest',
        directSourceFile: isLibrary ? 'library' : undefined,
      });
      const syntax =
        parsed.type === 'ObjectExpression' ? (parsed.properties[0] as { value: AnyNode }).value : parsed;
      if (isFunction(syntax)) return { text, syntax };
    } catch (error) {
      if (!(error instanceof SyntaxError)) throw error;
    }
  }
  return undefined;
}

/** Such as "line 3 of the factory: `rows.sort()`". */
export function placeOf({ text }: Source, { start, end }: Syntax): string {
  const code = text.slice(start, end).replace(/\s+/g, ' ');
  return `line ${text.slice(0, start).split('\n').length} of the factory: ${code.length > 70 ? `${code.slice(0, 67)}...` : code}`;
}
