/**
 * The text of a seeded random factory that tries the language more than arithmetic: scopes, iteration over things that
 * change, keys, patterns, `this` and the library's objects. Few names are used, so that they often hide each other.
 */
export function randomFactory(rng) {
  const pick = (options) => options[rng.integer(options.length)];
  const chance = (p) => rng.uniform() < p;
  const name = () => pick(['a', 'b', 'c']);
  let labels = 0;

  const law = (own) =>
    pick([
      () => `lib.normal({ mean: ${own()}, sd: 2 })`,
      () => 'lib.uniform({ low: -30, high: 40 })',
      () => `lib.laplace({ location: ${own()}, scale: 3 })`,
      () => 'shared',
    ])();

  const key = (env) =>
    pick([
      () => `data.keys[${rng.integer(5)}]`,
      () => test(env, 0),
      () => `'k' + (${test(env, 0)} ? 1 : 2)`,
      () => `\`k\${data.keys[${rng.integer(5)}]}\``,
      () => pick(['null', '-0', "'p'", 'undefined']),
    ])();

  function number(env, depth) {
    if (depth === 0)
      return pick([name(), name(), `${1 + rng.integer(4)}`, env.leaf(), 'record.p', 'list[0]']);
    const own = () => number(env, depth - 1);
    const [u, v] = [name(), name()];
    return pick([
      own,
      () => `(${own()} ${pick(['+', '-'])} ${own()})`,
      () => `(${test(env, depth - 1)} ? ${own()} : ${own()})`,
      () => pick([`(${u}++)`, `(--${u})`, `(${u} = ${own()})`, `(${u} += ${own()})`, `(${u} ||= ${own()})`]),
      () => `see(${own()})`,
      () => `f(${own()})`,
      () =>
        `((${u} = ${own()}) => { ${pick(['', `var ${v};`, `var ${v} = 2;`])} return ${own()} + ${u}; })()`,
      () => `((g = () => ${u}) => { ${pick(['var', 'let'])} ${v} = 3; return g() + ${v}; })()`,
      () => `(table[${key(env)}] ?? 0.5)`,
      () => `(list[${pick(['-1', '-0', '1.5', '9', "'1'", 'null', test(env, 0)])}] ?? 0.25)`,
      () =>
        `Math.atan2(${pick(['-0', '0', `Math.round(-0.2 * Math.sin(${own()}))`])} ${pick(['*', '+', '-'])} (0 * ${own()}), -1)`,
      () => `record.${pick(['get', 'add'])}(${own()})`,
      () => `({ ...record, p: ${own()} }).get(1)`,
      () =>
        `Array.from({ length: ${pick(['2.5', '-1', 'data.length', `Math.sin(${own()}) + 2`])} }, (_, k) => k).length`,
      () => `Math.atan(${law(own)}.logPdf(${own()}))`,
      () => (chance(0.2) ? `(${law(own)}.support?.high ?? 9)` : own()),
      () => `(kept.length > 0 ? kept[0]() + kept.at(-1)() : 0)`,
    ])();
  }

  const test = (env, depth) => `(${number(env, depth)} ${pick(['<', '>'])} ${number(env, depth)} + 0.0137)`;

  /** The declarations come first, apart from a few that leave a variable to be read too early. */
  function block(env, depth) {
    const lines = Array.from({ length: 1 + rng.integer(3) }, () => statement(env, depth));
    if (chance(0.4)) lines.splice(chance(0.95) ? 0 : 1, 0, `let ${name()} = ${env.leaf()};`);
    if (chance(0.08)) lines.push(`function f(v) { return v - ${name()}; }`);
    return `{ ${lines.join('\n')} }`;
  }

  function statement(env, depth) {
    const value = () => number(env, 2);
    const [u, label] = [name(), `l${labels++}`];
    const inner = (jumps = []) => block({ ...env, jumps: [...env.jumps, ...jumps] }, depth - 1);
    const turn = () => inner(['break', 'continue', `break ${label}`, `continue ${label}`]);
    const change = () =>
      pick(['if (list.length < 5) list.push(list[0] + 1);', 'list[1] += list[0];', 'list[2] = total;', '']);
    const simple = [
      () => `see(${value()});`,
      () => `${u} = ${value()};`,
      () => `list[${rng.integer(3)}] = ${value()};`,
      () => `[list[1], list[0], ${u} = ${value()}] = ${pick(['list', `[${value()}, ${name()}]`])};`,
      () => `({ p: ${u}, q: record.p = ${value()} } = ${pick(['record', `{ p: ${value()}, q: 2 }`])});`,
      () => `kept[${env.isBody ? 'kept.length' : 0}] = () => ${u};`,
      () => `Object.assign(record, { p: ${value()} });`,
      () => (env.jumps.length > 0 ? `if ${test(env, 1)} ${pick(env.jumps)};` : `see(${u});`),
    ];
    const nested = [
      () => `if ${test(env, 1)} ${inner()} else ${inner()}`,
      () => `${label}: ${inner([`break ${label}`])}`,
      () =>
        `${label}: for (let i = 0, ${u} = 1, g = () => ${u}; i < ${pick([2, 3, 18])}; i++, ${u}++) { see(g()); ${turn()} }`,
      () => `${label}: for (${pick(['let ', ''])}${u} of list) { ${change()} ${turn()} }`,
      () => `${label}: for (let [i, ${u}] of list.entries()) { see(i + ${u}); ${change()} ${turn()} }`,
      () => `${label}: for (const key in table) { see(table[key]); ${turn()} }`,
      () => `list.forEach((${u}) => { see(${u}); ${change()} ${block({ ...env, jumps: [] }, depth - 1)} });`,
      () => `(function () { see(${u} ?? 7); var ${u} = 1; ${block({ ...env, jumps: [] }, 0)} })();`,
      () =>
        `switch (+${test(env, 1)}) { case 0: ${inner(['break'])} ${pick(['break;', 'function f(v) { return v + 5; }', ''])}
          default: see(f(1)); case 1: ${inner(['break'])} }`,
      ...(env.isBody
        ? [
            () =>
              `${label}: for (let ${u} of set) { if (set.size < 5) set.add(${u} + 1); set.delete(3); ${turn()} }`,
            () => `${label}: for (const i of list.keys()) { see(i); ${change()} ${turn()} }`,
            () =>
              `{ const walk = list.values(), [u] = walk, [, v = 0] = walk; see(u + v + \`\${[1, 2]}\`.length); }`,
          ]
        : []),
    ];
    return pick(depth > 0 && chance(0.6) ? nested : simple)();
  }

  const program = (env) => `
    let a = ${env.leaf()}, b = 2, c = ${env.leaf()}, total = 0;
    const list = [1, ${env.leaf()}, 3], kept = [];
    const record = { p: 1, get(v) { return this.p + v; }, add(v) { return (() => (this.p += Math.sin(v)))(); } };
    const see = (v) => ((total = 0.7 * total + Math.atan(v)), v), f = (v) => v / 2;
    ${block({ ...env, jumps: [] }, 2)}
    const result = total + [a, b, c, record.p, ...list].reduce((sum, v) => 0.9 * sum + Math.atan(v), 0);`;

  const text = `(data, lib) => {
    ${pick(['', "'use strict';"])}
    const table = { null: 1, true: 2, 0: 3, p: 4, k1: 5, knull: 6, NaN: 7 }, set = new Set([1, 2]);
    const shared = lib.student({ df: 4 });
    ${program({ isBody: true, leaf: () => `data.ys[${rng.integer(3)}]` })}
    const ofBody = result;
    return {
      prior: lib.iid(lib.normal({ mean: 0, sd: 1 }), 3),
      logLikelihood(x) { ${program({ leaf: () => `x[${rng.integer(3)}]` })} return result + ofBody; },
    };
  }`;
  const data = {
    ys: [rng.normal(), rng.normal(), rng.normal()],
    keys: [null, 1, NaN, 0, undefined],
    length: 2.5,
  };
  return { text, data };
}
