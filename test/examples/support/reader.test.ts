import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { bundledFile, InputError, readColumn, readTable } from '../../../examples/support';
import { scratch } from './scratch';

const { file, folder } = scratch();
const clean = 'year,flow\n1871,1120.5\n1872,-3\n1873,963\n';
const flows = [1120.5, -3, 963];
const utf16 = (text) => Buffer.from(text, 'utf16le');
const read = (content, options = {}) => readColumn(file(content), { usualColumn: 'flow', ...options });

describe('readColumn', () => {
  it.each([
    ['a byte-order mark', `\ufeff${clean}`],
    ['UTF-16', utf16(`\ufeff${clean}`)],
    ['UTF-16 with no mark', utf16(clean)],
    ['big-endian UTF-16', utf16(`\ufeff${clean}`).swap16()],
    ['big-endian UTF-16 with no mark', utf16(clean).swap16()],
    ['CR', clean.replaceAll('\n', '\r')],
    ['CRLF and blank rows', clean.replaceAll('\n', '\r\n,\r\n \r\n')],
    ['tabs', clean.replaceAll(',', '\t')],
    ['aligned columns', '# year  flow\n 1871  1120,5\n 1872      -3\n 1873     963\n'],
    ['semicolons and decimal commas', 'year;flow\n1871;1.120,5\n1872;−3\n1873;963'],
    ['a single column with decimal commas', 'Abfluss\n1120,5\n-3,0\n963,0\n'],
    ['the same with no header', '1120,5\n-3\n963\n'],
    ['thousands commas', 'year,flow\n1871,"1,120.5"\n1872,-3\n1873,963\n'],
    ['thousands spaces', 'annual flow\n1 120.5\n-3\n963\n'],
    ['quotes after spaces', '"note", "Flow "\n"a,\nb", "1120.5"\n"c ""d""", "-3"\ne, 963\n'],
    ['a sep= line', `sep=;\n${clean.replaceAll(',', ';')}`],
    ['a title and export details', `The Nile; at Aswan\nRows,3\n\n${clean}`],
    ['a row of units', clean.replace('\n', '\n-,m3/s\n')],
    ['a row of dashes', clean.replace('\n', '\n,-\n')],
    ['a row of totals', `${clean}Total,2080.5\n`],
    ['no header', '1120.5\n-3\n963'],
    ['dates and another name', 'date,level\n2020-01-01,1120.5\n2020-01-02,-3\n2020-01-03,963\n'],
    ['R row names', '"flow"\n"1" 1120.5\n"2" -3\n"3" 963\n'],
    ['a pandas series', ',0\n0,1120.5\n1,-3\n2,963\n'],
  ])('reads %s', (_, content) => expect(read(content).values).toEqual(flows));

  it.each([
    ['flow\n1.120\n963\n', /line 2: '1.120' could be 1.12 or 1120/, { decimal: 'comma' }, [1120, 963]],
    ['flow\n1,120\n963\n', /line 2: '1,120' could be 1120 or 1.12/, { decimal: 'point' }, [1120, 963]],
    ['1,5\n2,25\n', /line 1: '1,5' could be one number or several/, { delimiter: 'none' }, [1.5, 2.25]],
    ['Flow, m3\n1,5\n2,25\n', /could be one number/, { decimal: 'comma' }, [1.5, 2.25]],
    [
      'Nile\n1871,11\n1872,9\n1873,8\n',
      /could be one number/,
      { delimiter: 'comma', column: '2' },
      [11, 9, 8],
    ],
    ['a,b\n1,2\n3,4\n', /--column.*1 \('a'\), 2 \('b'\)/, { column: 'B' }, [2, 4]],
    ['flow,flow\n1,2\n3,4\n', /share a name/, { column: '2' }, [2, 4]],
    ['site,2001,2002\na,1,2\nb,3,4\n', /--column/, { column: '2002', headerLine: 1 }, [2, 4]],
  ])('asks about %j, and takes the answer', (content, question, answer, values) => {
    expect(() => read(content)).toThrow(question);
    expect(read(content, answer).values).toEqual(values);
  });

  it.each([
    ['', /empty/],
    ['year,flow\n', /no row holds a plain number/],
    ['year,flow\n1,\n2,\n', /'flow' has no values/],
    ['level\nabout 12\n3\n4\n', /line 2: 'about 12'/],
    ['flow\n1\n2\noops\n3\n', /line 4: 'oops'/],
    ['date,flow\nMon,1\nTue,oops\nWed,3\nThu,4\n', /line 3: 'oops'/],
    ['flow\n1\n1e999\n', /line 3.*finite/],
    ['flow\n1\n10²\n', /line 3/],
    ['a;flow\n1;1.5\n2;2,5\n', /line 2 has a decimal point.*line 3 has a decimal comma/],
    ['year,flow\n1871,1,5\n1872,2,5\n', /line 2 has 3 cell/],
    ['year,flow\n1871,1\n1872\n1873,2\n', /line 3 has 1 cell/],
    ['note,flow\n"a\nb",1\nc,2\nd,"3\n', /line 5 has a quotation mark/],
    ['PK\x03\x04', /workbook/],
  ])('refuses %j', (content, cause) => {
    expect(() => read(content)).toThrow(InputError);
    expect(() => read(content)).toThrow(cause);
  });

  it('names a path that cannot be read', () => {
    expect(() => readColumn(`${folder}/absent.csv`)).toThrow(/absent.csv: there is no such file/);
    expect(() => readColumn(folder)).toThrow(/folder/);
  });

  it('keeps, drops or refuses missing values', () => {
    const gaps = 'year,flow\n1,NA\n2,5\n3,\n4,#N/A\n5,6\n';
    expect(read(gaps, { missing: 'keep' }).values).toEqual([null, 5, null, null, 6]);
    expect(read(gaps, { missing: 'drop', index: 'year' })).toMatchObject({ values: [5, 6], index: [2, 5] });
    expect(() => read(gaps)).toThrow(/line 2: 'flow' is missing/);
    expect(read('NA\n1\n""\n2\n""\n', { missing: 'keep' }).values).toEqual([null, 1, null, 2, null]);
    expect(read('flow\n-\n1\n-\n', { missing: 'keep' }).values).toEqual([null, 1, null]);
  });

  it('notes what it assumed or skipped', () => {
    expect(read(clean).notes).toEqual([]);
    expect(read(`Title\n${clean}`).notes[0]).toMatch(/line 1 \('Title'\)/);
    expect(read('flow\n1\n\n2\n').notes[0]).toMatch(/Blank lines/);
    expect(read('flow\n1\n2\n3\n4\n10\n').notes[0]).toMatch(/sum of the others/);
    expect(read('site,2001\na,1\nb,2\n').notes[0]).toMatch(/--header-line 1/);
    const western = read(Buffer.from('d\xe9bit \x80\n1\n2\n', 'latin1'));
    expect(western).toMatchObject({ name: 'débit €', notes: [expect.stringMatching(/--encoding/)] });
    expect(read(Buffer.from('\xf1\xf2\xee\xea\n1\n', 'latin1'), { encoding: 'windows-1251' }).name).toBe(
      'сток',
    );
  });

  it('reads back any numbers in any common dialect', () => {
    const numbers = fc.array(fc.double({ noNaN: true, noDefaultInfinity: true }), { minLength: 1 });
    const dialects = fc.constantFrom(',.', ';,', ';.', '\t,', '\t.', '|.');
    const property = fc.property(numbers, dialects, (values, [delimiter, mark]) => {
      const rows = values.map((value, i) => i + delimiter + value.toExponential().replace('.', mark));
      expect(read([`t${delimiter}flow`, ...rows].join('\n')).values).toEqual(
        values.map((value) => value || 0),
      );
    });
    fc.assert(property, { seed: 1 });
  });

  it.each([
    ['coal.csv', 'date', 191],
    ['nile.csv', 'flow', 100],
    ['dax.csv', 'return', 1859],
    ['galaxies.csv', 'velocity', 82],
    ['mixture4.csv', 'y', 100],
  ])('reads %s', (name, column, length) => {
    expect(readColumn(bundledFile(name), { column })).toMatchObject({ values: { length }, notes: [] });
  });
});

describe('readTable', () => {
  const rows = [
    [1, 0],
    [0, 1],
    [1, 1],
  ];
  it.each([
    ['1,0\n0,1\n1,1\n', undefined, undefined],
    ['1 0\n0 1\n1 1\n', undefined, undefined],
    ['p;q\n1;0\n0;1\n1;1\n', undefined, ['p', 'q']],
    ['a,1,0\nb,0,1\nc,1,1\n', ['a', 'b', 'c'], undefined],
    [',2001,2002\na,1,0\nb,0,1\nc,1,1\n', ['a', 'b', 'c'], ['2001', '2002']],
    ['Birds\n\nname,p,q,Total\na,1,0,1\nb,0,1,1\nc,1,1,2\nTotal,2,2,4\n', ['a', 'b', 'c'], ['p', 'q']],
  ])('reads %j', (content, rowLabels, columnLabels) => {
    expect(readTable(file(content))).toMatchObject({ rows, rowLabels, columnLabels });
  });

  it('refuses gaps and ragged rows', () => {
    expect(() => readTable(file('1,0,1\n0,,1\n'))).toThrow(/line 2: the value in column 2 is missing/);
    expect(() => readTable(file('1,0,1\n0,1\n1,1,1\n'))).toThrow(/line 2 has 2 cell/);
  });
});

describe('a series in time', () => {
  const series = (times, name = 'when') =>
    read(`${name};flow\n${times.map((time, i) => `${time};${i + 1}\n`).join('')}`, {
      index: 'year',
      missing: 'keep',
    });

  it.each([
    ['year', [1873, 1872, 1871], [3, 2, 1]],
    ['Jahr', [1872, 1873, 1871], [3, 1, 2]],
    ['day', [9, 8, 6], [3, null, 2, 1]],
    ['year', [1900, 1910, 1930], [1, 2, null, 3]],
    ['date', [43843, 43840, 43839], [3, 2, 1]],
    ['date', [20200201, 20200131, 20200130], [3, 2, 1]],
    ['when', ['2020-01-07', '2020-01-05', '2020-01-04'], [3, 2, null, 1]],
    ['when', ['2020-01-31', '2020-02-29', '2020-04-30'], [1, 2, null, 3]],
    ['when', ['2020Q4', '2021Q1', '2021Q3'], [1, 2, null, 3]],
    ['when', ['13.01.2020', '10.01.2020', '09.01.2020'], [3, 2, 1]],
    ['when', ['1/2/2020', '1/1/2020', '12/31/2019'], [3, 2, 1]],
    ['when', ['Mar 2020', 'Feb 2020', 'Dec 2019'], [3, null, 2, 1]],
    ['when', ['Jan 5, 2020 1:00 PM', 'Jan 5, 2020 12:00 PM', 'Jan 5, 2020 10:00 AM'], [3, null, 2, 1]],
  ])('orders and fills a column %s of %j, and says so', (name, times, values) => {
    expect(series(times, name)).toMatchObject({
      values,
      notes: expect.arrayContaining([expect.stringMatching(/sorted|no row/)]),
    });
  });

  it('gives missing years their places, and a market none for its weekends', () => {
    expect(series([1874, 1872, 1871], 'year').index).toEqual([1871, 1872, 1873, 1874]);
    expect(series(['2020-01-09', '2020-01-10', '2020-01-13'])).toMatchObject({
      values: [1, 2, 3],
      notes: [],
    });
  });

  it.each([
    ['day', [30, 31, 1], /not a rising series/],
    ['year', [2020, 2020, 2021], /not a rising series/],
    ['time', [0, 1, 2.5], /not evenly spaced/],
  ])("keeps the file's steps for a column %s of %j, and says so", (name, times, note) => {
    expect(series(times, name)).toMatchObject({ values: [1, 2, 3], notes: [expect.stringMatching(note)] });
  });

  it('asks when the order is in doubt', () => {
    expect(() => series([2021, 2020, 2020], 'year')).toThrow(/line 3.*oldest first/);
    expect(() => series(['01/04/2020', '02/03/2020', '01/05/2020'])).toThrow(/day or the month first/);
  });
});

describe('signs, units and comments', () => {
  it.each([
    ['flow\n$1120.5\n-$3\n$963\n'],
    ['year;price\n1871;1.120,5 €\n1872;-3 €\n1873;963 €\n'],
    ['flow\n1120.5%\n-3%\n963 %\n'],
    ['year,flow\n1871,"$1,120.50"\n1872,($3.00)\n1873,$963\n'],
    ['flow\n1120.5\n3-\n963\n'],
    [`# Rows, 3\n# "Aswan\n${clean.replace('1872', '# moved, 1871\n#1872,5\n1872')}# end\n`],
    ['# from a, b and c\n1120.5\n# 7\n-3\n963\n'],
    ['# made in 2020\n#year,flow\n1871,1120.5\n1872,-3\n1873,963\n'],
    ['name,flow\n"a\n# b",1120.5\nc,-3\nd,963\n'],
    ['name,flow\n#1,1120.5\n#2,-3\n#3,963\n'],
  ])('reads %j', (content) => expect(read(content, { index: 'year' }).values).toEqual(flows));

  it('keeps such columns of a table, and such names', () => {
    expect(readTable(file('price,2.5%,(1)\n$215000,0.5%,1\n# sold\n$99000,2%,3\n'))).toMatchObject({
      rows: [
        [215000, 0.5, 1],
        [99000, 2, 3],
      ],
      columnLabels: ['price', '2.5%', '(1)'],
    });
  });

  it('refuses mixed units, units in words and error cells, and never fits another column instead', () => {
    expect(() => read('flow\n5%\n0.05\n')).toThrow(/line 2 has '5%', but line 3 has '0.05'/);
    expect(() => read('flow\n5\n#DIV/0!\n6\n')).toThrow(/line 3/);
    expect(() => read('age,mass\n1,5 kg\n2,6 kg\n')).toThrow(/--column.*'mass'/);
    for (const content of ['a,b\n1,5 kg\n2,6 kg\n', 'a,b\n5 kg,1\n6 kg,2\n'])
      expect(() => readTable(file(content))).toThrow(/line 2: '5 kg'.*unit/);
  });
});
