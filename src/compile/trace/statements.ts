import type {
  DoWhileStatement,
  Expression,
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
import { entriesOf, entryAt, forEachPlace, lengthOf, requireList } from './lists';
import { binary } from './operators';
import { bind, namesIn } from './patterns';
import { refuse } from './refusal';
import { repeat } from './repeat';
import { ABSENT, Scope, Unusable } from './values';

/** Where `return` goes, and `break` and `continue` with each label or none. */
type Exits = Readonly<Record<string, Target>>;

const TOO_EARLY = /* @__PURE__ */ new Unusable('a variable that is used before its declaration');

export function innerScope(cx: Context, scope: Scope): Scope {
  const inner = new Scope(scope);
  cx.journal.born(inner.variables);
  return inner;
}

/** Names are declared before any statement runs, so that they hide those outside, and functions can be called early. */
function hoist(cx: Context, statements: readonly Statement[], scope: Scope): void {
  for (const own of statements) {
    if (own.type === 'FunctionDeclaration') scope.declare(own.id.name, cx.close(own, scope), 'let');
    if (own.type === 'VariableDeclaration' && own.kind !== 'var')
      for (const name of own.declarations.flatMap(({ id }) => namesIn(id)))
        scope.declare(name, TOO_EARLY, 'let');
  }
}

export function executeAll(
  cx: Context,
  statements: readonly Statement[],
  scope: Scope,
  exits: Exits,
): typeof ABSENT {
  hoist(cx, statements, scope);
  for (const own of statements) if (!cx.flow.isDead) execute(cx, own, scope, exits);
  return ABSENT;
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
  const first = innerScope(cx, outer);
  if (init?.type === 'VariableDeclaration') execute(cx, init, first, exits);
  else if (init) perform(cx, init, first);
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
          // Each turn has its own copy of the variables, which a closure may keep.
          const { variables } = scope;
          Object.assign((scope = innerScope(cx, outer)).variables, variables);
          advance(scope);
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

function loopOver(
  cx: Context,
  { left, right, body }: ForOfStatement,
  outer: Scope,
  exits: Exits,
  labels: readonly string[],
): void {
  const given = cx.evaluate(right, outer);
  const list = cx.journal.isOn ? requireList(cx, given) : Array.isArray(given) ? given : entriesOf(cx, given);
  forEachPlace(
    cx,
    () => lengthOf(cx, list),
    (index) => {
      const scope = innerScope(cx, outer);
      const entry = entryAt(cx, list, index, TRUE);
      if (left.type === 'VariableDeclaration') bind(cx, left.declarations[0].id, entry, scope, kindOf(left));
      else bind(cx, left, entry, scope);
      turnOf(cx, body, scope, exits, labels);
    },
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
  const runFrom = (k: number): unknown =>
    k < 0
      ? ABSENT
      : executeAll(
          cx,
          cases.slice(k).flatMap((own) => own.consequent),
          innerScope(cx, scope),
          exits,
        );
  const tryFrom = (k: number): unknown => {
    if (k === cases.length) return runFrom(cases.findIndex((own) => !own.test));
    if (!cases[k].test) return tryFrom(k + 1);
    const matches = cx.numbers.truth(
      binary(cx, '===', value, cx.evaluate(cases[k].test as Expression, scope)),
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
