import js from '@eslint/js';
import tseslint from 'typescript-eslint';
import { noImportCycle } from './scripts/no-import-cycle.mjs';

// A folder of src/ imports only from those before it.
const layers = [
  'errors',
  'numeric',
  'random',
  'distributions',
  'resampling',
  'diagnostics',
  'weights',
  'shape',
  'codegen',
  'engine',
  'moves',
  'controls',
  'filters',
  'kalman',
  'importance',
  'samplers',
  'smoothing',
  'learning',
  'workflow',
  'compile',
  'snapshots',
  'checking',
  'native',
  'parallel',
  'plot',
];

const layerRules = layers.map((layer, index) => {
  const later = layers.slice(index + 1);
  const patterns = [
    {
      regex: '^(sequential-monte-carlo|(\\.\\./)+index$|\\.\\.$)',
      message: 'Import the module, not the entry.',
    },
  ];
  if (later.length > 0) {
    patterns.push({
      regex: `^(\\.\\./)+(${later.join('|')})(/|$)`,
      message: `${layer}/ may import only from earlier layers.`,
    });
  }
  if (layer !== 'codegen')
    patterns.push({ regex: '/codegen/wasm/', message: 'Reach a back end through codegen/backend.ts.' });
  if (layer !== 'parallel' && layer !== 'native')
    patterns.push({ regex: '^node:|/parallel/', message: 'This folder runs in browsers: no Node API.' });
  return { files: [`src/${layer}/**/*.ts`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
});

export default tseslint.config(
  { ignores: ['dist', 'site', 'output', 'bench/build', '**/*.generated.ts'] },
  js.configs.recommended,
  ...tseslint.configs.recommended,
  {
    rules: {
      eqeqeq: 'error',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
      'no-restricted-properties': [
        'error',
        { object: 'Math', property: 'random', message: 'Use a seeded Rng.' },
      ],
    },
  },
  {
    files: ['**/*.{js,mjs,cjs}'],
    languageOptions: {
      globals: Object.fromEntries(
        [
          'process',
          'console',
          'performance',
          'URL',
          'Buffer',
          'setTimeout',
          'clearTimeout',
          'AbortController',
        ].map((name) => [name, 'readonly']),
      ),
    },
  },
  {
    files: ['src/**/*.ts'],
    plugins: { local: { rules: { 'no-import-cycle': noImportCycle } } },
    rules: {
      'local/no-import-cycle': 'error',
      // An interface of options only names the table that declares them.
      '@typescript-eslint/no-empty-object-type': ['error', { allowWithName: 'Options$|^Settings$' }],
      'no-console': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
    },
  },
  {
    files: ['src/**/*.ts'],
    ignores: ['src/checking/**', 'src/parallel/**'],
    rules: {
      'no-restricted-syntax': [
        'error',
        {
          selector: "ObjectExpression > Property[key.name='code'] > Literal",
          message: 'Make a warning with warning(), which takes only the codes of the registry.',
        },
      ],
    },
  },
  // AssemblyScript has 64-bit integers.
  { files: ['src/numeric/assembly/*.ts'], rules: { 'no-loss-of-precision': 'off' } },
  ...layerRules,
  {
    files: ['src/codegen/ir/*.ts'],
    rules: {
      'no-restricted-imports': [
        'error',
        { patterns: [{ regex: '^(?!\\./)', message: 'The representation imports nothing but itself.' }] },
      ],
    },
  },
  {
    files: ['examples/**/*.ts'],
    rules: {
      'no-restricted-imports': [
        'error',
        { patterns: [{ regex: '/src(/|$)', message: "Examples import 'sequential-monte-carlo' alone." }] },
      ],
    },
  },
);
