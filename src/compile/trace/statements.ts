import type {
  AnyNode,
  DoWhileStatement,
  Expression,
  ForInStatement,
  ForOfStatement,
  ForStatement,
  Node as Syntax,
  Statement,
  SwitchStatement,
  VariableDeclaration,
  WhileStatement,
} from 'acorn';
import { type Node, TRUE } from '../../codegen/ir/node';
import type { Context, Target } from './context';
import { perform, test } from './expressions';
import { entryAt, forEachPlace, lengthOf, type List, newArray, requireList } from './arrays/lists';
import { orderedFieldsOf } from './members';
import { binary } from './operators';
import { bind, namesIn } from './patterns';
import { refuse } from './refusal';
import { repeat } from './repeat';
import { ABSENT, type FunctionSyntax, type Holder, Scope, UNDECLARED } from './values';

/** Where `return` goes, and `break` and `continue` with each label or none. */
type Exits = Readonly<Record<string, Target>>;

export function innerScope(cx: Context, scope: Scope): Scope {
  const inner = new Scope(scope);
  cx.journal.born(inner.variables);
  return inner;
}

/** Names are declared before any statement runs, so that they hide those outside, and functions can be called early. */
function hoist(cx: Context, nodes: readonly (AnyNode | null | undefined)[], scope: Scope): Scope {
  // A function whose name an inner block also gives to one stays undeclared.
  for (const own of nodes)
    if (own?.type === 'FunctionDeclaration' && own.id && scope.variables[own.id.name] !== UNDECLARED)
      scope.declare(own.id.name, cx.close(own as FunctionSyntax, scope), 'let');
    else if (own?.type === 'ClassDeclaration') scope.reserve(namesIn(own.id));
    else if (own?.type === 'VariableDeclaration' && own.kind !== 'var')
      scope.reserve(own.declarations.flatMap(({ id }) => namesIn(id)));
  return scope;
}

function executeEach(
  cx: Context,
  statements: readonly Statement[],
  scope: Scope,
  exits: Exits,
): typeof ABSENT {
  for (const own of statements) if (!cx.flow.isDead) execute(cx, own, scope, exits);
  return ABSENT;
}

export function executeAll(
  cx: Context,
  statements: readonly Statement[],
  scope: Scope,
  exits: Exits,
): typeof ABSENT {
  return executeEach(cx, statements, hoist(cx, statements, scope), exits);
}

const kindOf = ({ kind }: VariableDeclaration): 'let' | 'const' | undefined =>
  kind === 'var' ? undefined : kind === 'let' ? 'let' : 'const';

function withExit(exits: Exits, word: string, labels: readonly string[], target: Target): Exits {
  return { ...exits, ...Object.fromEntries(labels.map((label) => [`${word} ${label}`, target])) };
}

function turnOf(cx: Context, body: Statement, scope: Scope, exits: Exits, labels: readonly string[]): void {
  cx.flow.join((end) => execute(cx, body, scope, withExit(exits, 'continue', labels, end)));
}

function loop(
  cx: Context,
  syntax: ForStatement | WhileStatement | DoWhileStatement,
  outer: Scope,
  exits: Exits,
  labels: readonly string[],
): void {
  const { init, update } = syntax as ForStatement;
  const start = hoist(cx, [init], innerScope(cx, outer));
  if (init?.type === 'VariableDeclaration') execute(cx, init, start, exits);
  else if (init) perform(cx, init, start);
  // Each turn has its own copy of the variables, which a closure may keep.
  const next = (scope: Scope): Scope => innerScope(cx, outer).copy(scope);
  const first = next(start);
  const goesOn = (scope: Scope, isFirst: boolean): Node =>
    !syntax.test || (isFirst && syntax.type === 'DoWhileStatement') ? TRUE : test(cx, syntax.test, scope);
  const advance = (scope: Scope): unknown => update && !cx.flow.isDead && perform(cx, update, scope);
  repeat(cx, {
    isOpen: !syntax.test || syntax.test.type === 'Literal',
    unrolled(isRehearsal) {
      let scope = first;
      return {
        test: (count) => goesOn(scope, count === 0),
        turn() {
          if (!isRehearsal || !update) turnOf(cx, syntax.body, scope, exits, labels);
          advance((scope = next(scope)));
        },
      };
    },
    rolled: () => ({
      enters: () => goesOn(first, true),
      record() {
        turnOf(cx, syntax.body, first, exits, labels);
        advance(first);
        return cx.flow.isDead ? TRUE : goesOn(first, false);
      },
    }),
  });
}

function* keysIn(value: unknown): Iterable<string> {
  for (const key in value as Holder) yield key;
}

function loopOver(
  cx: Context,
  { type, left, right, body }: ForOfStatement | ForInStatement,
  outer: Scope,
  exits: Exits,
  labels: readonly string[],
): void {
  const { flow, numbers: t } = cx;
  const scopeOfTurn = (): Scope => hoist(cx, [left], innerScope(cx, outer));
  const visit = (entry: unknown): void => {
    const scope = scopeOfTurn();
    if (left.type === 'VariableDeclaration') bind(cx, left.declarations[0].id, entry, scope, kindOf(left));
    else bind(cx, left, entry, scope);
    turnOf(cx, body, scope, exits, labels);
  };
  const walk = (list: List): typeof ABSENT => {
    forEachPlace(
      cx,
      () => lengthOf(cx, list),
      (index) => visit(entryAt(cx, list, index, TRUE)),
    );
    return ABSENT;
  };
  const given = cx.evaluate(right, scopeOfTurn());
  if (!cx.journal.isOn) {
    // JavaScript's own loop sees what the turns change.
    for (const entry of type === 'ForOfStatement' ? (given as Iterable<unknown>) : keysIn(given)) {
      visit(entry);
      if (flow.isDead) break;
    }
  } else if (type === 'ForOfStatement') walk(requireList(cx, given));
  else
    flow.branch(
      t.isNullish(given),
      () => ABSENT,
      () =>
        walk(
          newArray(
            cx,
            orderedFieldsOf(cx, given).map(([name]) => name),
          ),
        ),
    );
}

/** A chain of tests, each of which runs the statements from its case on. */
function chooseCase(
  cx: Context,
  { discriminant, cases }: SwitchStatement,
  scope: Scope,
  exits: Exits,
): unknown {
  const value = cx.evaluate(discriminant, scope);
  const from = (k: number): Statement[] => cases.slice(k).flatMap((own) => own.consequent);
  // All the cases are one block.
  const block = (): Scope => hoist(cx, from(0), innerScope(cx, scope));
  const ofTests = block();
  const runFrom = (k: number): unknown => (k < 0 ? ABSENT : executeEach(cx, from(k), block(), exits));
  const tryFrom = (k: number): unknown => {
    if (k === cases.length) return runFrom(cases.findIndex((own) => !own.test));
    if (!cases[k].test) return tryFrom(k + 1);
    const matches = cx.numbers.truth(
      binary(cx, '===', value, cx.evaluate(cases[k].test as Expression, ofTests)),
    );
    return cx.flow.branch(
      matches,
      () => runFrom(k),
      () => tryFrom(k + 1),
    );
  };
  return tryFrom(0);
}

function execute(
  cx: Context,
  syntax: Statement,
  scope: Scope,
  exits: Exits,
  labels: readonly string[] = [''],
): typeof ABSENT {
  const { flow } = cx;
  const breakable = (run: (inner: Exits) => unknown, names = ['']): unknown =>
    flow.join((end) => (run(withExit(exits, 'break', names, end)), ABSENT));
  const part = (own?: Statement | null) => (): unknown => (own ? execute(cx, own, scope, exits) : ABSENT);
  try {
    switch (syntax.type) {
      case 'VariableDeclaration':
        for (const { id, init } of syntax.declarations)
          if (init || syntax.kind !== 'var')
            bind(cx, id, init ? cx.evaluate(init, scope) : undefined, scope, kindOf(syntax));
        break;
      case 'ClassDeclaration':
        scope.declare(syntax.id.name, cx.close(syntax, scope), 'let');
        break;
      case 'ExpressionStatement':
        perform(cx, syntax.expression, scope);
        break;
      case 'BlockStatement':
        executeAll(cx, syntax.body, innerScope(cx, scope), exits);
        break;
      case 'IfStatement':
        flow.branch(test(cx, syntax.test, scope), part(syntax.consequent), part(syntax.alternate));
        break;
      case 'ReturnStatement':
        flow.jump(exits.return, syntax.argument ? cx.evaluate(syntax.argument, scope) : undefined);
        break;
      case 'BreakStatement':
      case 'ContinueStatement':
        flow.jump(
          exits[`${syntax.type === 'BreakStatement' ? 'break' : 'continue'} ${syntax.label?.name ?? ''}`],
          ABSENT,
        );
        break;
      case 'ThrowStatement':
        return flow.abandon();
      case 'ForStatement':
      case 'WhileStatement':
      case 'DoWhileStatement':
        breakable((inner) => loop(cx, syntax, scope, inner, labels));
        break;
      case 'ForOfStatement':
      case 'ForInStatement':
        breakable((inner) => loopOver(cx, syntax, scope, inner, labels));
        break;
      case 'SwitchStatement':
        breakable((inner) => chooseCase(cx, syntax, scope, inner));
        break;
      case 'LabeledStatement':
        breakable(
          (inner) => execute(cx, syntax.body, scope, inner, [...labels, syntax.label.name]),
          [syntax.label.name],
        );
        break;
      case 'FunctionDeclaration':
      case 'EmptyStatement':
        break;
      default:
        refuse(`a statement of the kind ${(syntax as Syntax).type}`);
    }
  } catch (thrown) {
    throw cx.locate(thrown, syntax);
  }
  return ABSENT;
}
