/** The text of a seeded random function body of `x` (three numbers) and `data`, and data for it. */
export function randomProgram(rng) {
  const pick = (options) => options[rng.integer(options.length)];
  const chance = (p) => rng.uniform() < p;
  let names = 0;

  function number(env, depth) {
    if (depth === 0 || chance(0.15))
      return pick([
        () => pick(env.numbers),
        () => pick(env.numbers),
        () => `x[${rng.integer(3)}]`,
        () => rng.uniform(0.1, 2).toFixed(2),
        () => 'data.scale',
      ])();
    const own = () => number(env, depth - 1);
    const named = (...more) => number({ ...env, numbers: [...env.numbers, ...more, ...more] }, depth - 1);
    const [a, b] = [`a${names++}`, `a${names++}`];
    return pick([
      () => `(${own()} + ${own()})`,
      () => `(${own()} - ${own()})`,
      () => `(${own()} * Math.tanh(${own()}))`,
      () => `(${own()} / (1 + (${own()}) ** 2))`,
      () => `Math.${pick(['sin', 'cos', 'atan', 'abs', 'asinh'])}(${own()})`,
      () => `Math.log(1.5 + Math.sin(${own()}))`,
      () => `Math.log1p(Math.exp(Math.atan(${own()})))`,
      () => `Math.${pick(['min', 'max', 'hypot'])}(${own()}, ${own()} + 0.013)`,
      () => `((${a}) => ${a} > 0.01 ? Math.${pick(['sqrt', 'log'])}(${a}) : -${a})(${own()})`,
      () => `(${test(env, depth - 1)} ? ${own()} : ${own()})`,
      () => `x[${index(env)}]`,
      () => `(data.ys[${index(env)} + ${rng.integer(9)}] ?? ${own()})`,
      () => `(data.gaps[${index(env)}] ?? 0.5)`,
      () => `data.rows[${index(env)}].weight`,
      () => `data.ys.reduce((${a}, ${b}) => 0.5 * ${a} + ${named(b)}, ${own()})`,
      () => `data.ys.map((${a}) => ${named(a)})[${index(env)}]`,
      () => `x.map((${a}) => ${named(a)}).reduce((${a}, ${b}) => ${a} - ${b})`,
      () => `lib.normalLogPdf(Math.sin(${own()}), Math.cos(${own()}), 1.5 + Math.sin(${own()}))`,
      () => `pair(${own()}, ${own()}).${pick(['low', 'high'])}`,
    ])();
  }

  /** From 0 to 2. */
  const index = (env) =>
    pick([
      `${rng.integer(3)}`,
      `(x[${rng.integer(3)}] > 0 ? 2 : 0)`,
      `data.groups[${pick([0, ...env.counters])} % 5]`,
      `${pick([1, ...env.counters])} % 3`,
    ]);

  function test(env, depth) {
    if (depth > 0 && chance(0.3))
      return `(${test(env, depth - 1)} ${pick(['&&', '||'])} !${test(env, depth - 1)})`;
    if (chance(0.25)) return `(${pick([1, ...env.counters])} % 2 === data.groups[${rng.integer(5)}])`;
    return `(${number(env, depth)} ${pick(['<', '>=', '>'])} ${number(env, depth)} + 0.0137)`;
  }

  function block(outer, depth) {
    const env = { ...outer, numbers: [...outer.numbers], changing: [...outer.changing] };
    return Array.from({ length: 1 + rng.integer(3) }, () => statement(env, depth)).join('\n');
  }

  function statement(env, depth) {
    const name = `v${names++}`;
    const value = () => number(env, 2);
    const inLoop = (numbers, counters = []) =>
      block(
        {
          ...env,
          isInLoop: true,
          numbers: [...env.numbers, ...numbers],
          counters: [...env.counters, ...counters],
        },
        depth - 1,
      );
    const simple = [
      () => {
        const text = `let ${name} = ${value()};`;
        env.numbers.push(name);
        env.changing.push(name);
        return text;
      },
      () => `${pick(env.changing)} ${pick(['+=', '-=', '='])} Math.sin(${value()});`,
      () => `total ${pick(['+=', '-='])} ${pick(['', '0.5 * '])}Math.log(1.2 + Math.cos(${value()}));`,
      () => `total += ${value()} / 8;`,
      () => `[record.a, record.b] = [record.b, Math.cos(${value()})];`,
      () => `box = ${test(env, 1)} ? { ...box, p: Math.sin(${value()}) } : box;`,
      () => `cells[data.groups[${pick([0, ...env.counters])} % 5]] += Math.sin(${value()});`,
      () => `if (${test(env, 1)} && x[0] > 0.4) return ${value()};`,
      ...(env.isInLoop ? [() => `if ${test(env, 1)} ${pick(['break', 'continue'])};`] : []),
    ];
    const nested = [
      () =>
        `if ${test(env, 1)} {\n${block(env, depth - 1)}\n}${chance(0.5) ? ` else {\n${block(env, depth - 1)}\n}` : ''}`,
      () =>
        `for (let ${name} = 0; ${name} < data.ys.length; ${name}++) {\n${inLoop([`data.ys[${name}]`], [name])}\n}`,
      () => `for (let ${name} = 0; ${name} < ${pick([2, 20])}; ${name}++) {\n${inLoop([], [name])}\n}`,
      () => `for (const ${name} of data.rows[${index(env)}].parts) {\n${inLoop([name])}\n}`,
      () =>
        `let ${name} = 2 * Math.abs(x[${rng.integer(3)}]);\nwhile (${name} > 0.3) {\n${name} *= 0.6;\n${inLoop([name])}\n}`,
    ];
    return pick(depth > 0 && chance(0.55) ? nested : simple)();
  }

  const changing = ['total', 'record.a', 'record.b'];
  const body = `
    function pair(a, b) { if (a < b + 0.011) return { low: a, high: b }; return { low: b, high: a }; }
    let total = 0, box = { p: x[0], q: 1 };
    const record = { a: x[1], b: 0.3 }, cells = [0, x[2], 0];
    ${block({ numbers: ['record.a', 'record.b', 'box.p', 'cells[1]', 'Math.sin(total)'], changing, counters: [] }, 3)}
    return total + record.a * record.b + box.p + cells[0] - cells[1] + 2 * cells[2];`;
  const list = (length) => Array.from({ length }, () => rng.normal());
  const data = {
    scale: rng.normal(),
    ys: Float64Array.from(list(3 + rng.integer(5))),
    gaps: [rng.normal(), null, undefined],
    groups: [0, 2, 1, 1, 0],
    rows: [0, 1, 4].map((length) => ({ weight: rng.normal(), parts: list(length) })),
  };
  return { body, data };
}

/** The same for a loop over rows of data, whose `x` has `count` numbers. Some data are ragged, short or extreme. */
export function randomRowsProgram(rng, count) {
  const pick = (options) => options[rng.integer(options.length)];
  const entry = () =>
    pick([
      '(data.rows[i][k] ?? 0.3)',
      '(data.flat[i * data.width + k] ?? 0.2)',
      '(data.flat[k * 2 + i - 1] ?? 0.1)',
      '(data.records[i]?.parts[k] ?? 0.4)',
    ]);
  const inner = (name) =>
    pick([
      () => `for (let k = 0; k < x.length; k++) ${name} += ${entry()} * x[k];`,
      () => `for (let k = 1; k <= data.width - 1; k += 2) ${name} = 0.9 * ${name} + ${entry()} * x[k];`,
      () => `for (let k = 0; k < data.rows[i].length; k++) ${name} += data.rows[i][k] * x[k];`,
      () => `${name} += data.rows[i].reduce((sum, value, k) => sum + value * x[k], 0);`,
      () => `x.forEach((value, k) => { if (value > 0) ${name} += ${entry()} * Math.exp(-value); });`,
      () => `for (let k = 0; k < i; k++) ${name} += 0.1 * data.ys[k] * x[k % 3];`,
      () => `${name} += x[data.groups[i]] ?? 0.7;`,
      () => `${name} += x[data.groups[i] - 1] ?? x[0];`,
      () => `${name} += (data.ys[i + 1] ?? 2) * (data.ys[i - 1] ?? 3) * x[1];`,
    ])();
  const term = () =>
    pick([
      'total += data.ys[i] * z - Math.log1p(Math.exp(z));',
      'total += lib.normalLogPdf(data.ys[i], z, 1 + x[0] ** 2);',
      'total -= data.ys[i] > 0 ? Math.log(1 + z * z) : z;',
      'total += Math.exp(-data.sizes[i] * z * z);',
      'if (z > 0) total += Math.log1p(Math.exp(-data.sizes[i] * z));',
      'total = 0.5 * total + z;',
      'last = Math.max(z, 0.9 * last); total += last;',
      'if (data.groups[i] === 1) continue; total += z;',
      'if (data.groups[i] === 2) break; total += z;',
      `total += z; ${inner('total')}`,
    ]);
  const head = pick([
    'i = 0; i < n; i++',
    'i = 0; i < n; i++',
    'i = 1; i <= n - 1; i += 2',
    'i = data.groups[0] ?? 0; i < n; i++',
  ]);
  const loop = `for (let ${head}) { let z = ${pick(['0', 'x[2]', '0.1 * last'])}; ${inner('z')} ${term()} }`;
  const around = pick(['', '', 'if (x[1] > -0.5)', 'for (const _ of data.twice)']);
  const body = `const n = data.ys.length; let total = x[0], last = 0; ${around} ${loop} return total + last;`;

  const list = (length, make = () => rng.normal(0, 0.4)) => Array.from({ length }, make);
  const dataOf = (length, isRegular) => {
    const rows = list(length, () => list(isRegular ? count : rng.integer(count + 1)));
    return {
      rows,
      width: count,
      flat: Float64Array.from(rows.flat()),
      records: rows.slice(isRegular ? 0 : 1).map((parts) => ({ parts })),
      ys: list(length),
      groups: list(length, () => (isRegular ? 1 + rng.integer(count - 1) : rng.integer(count + 2))),
      sizes: list(length, () => (rng.uniform() < 0.2 ? 1e4 : 1)),
      twice: [0, 0],
    };
  };
  const datas = [
    dataOf(7 + rng.integer(6), true),
    dataOf(1 + rng.integer(4), true),
    dataOf(rng.integer(11), false),
  ];
  return { body, datas };
}
