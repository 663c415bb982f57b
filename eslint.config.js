const js = require('@eslint/js')
const globals = require('globals')
const typescript = require('typescript-eslint')

/** Data flows down this list: each entry may import only those before it. See docs/architecture.md. */
const LAYERS = [
  'diagnostics',
  'tasks',
  'files',
  'options',
  'resolve',
  'sources',
  'validate',
  'load',
  'expose',
  'api',
  'bundlers',
  'cli',
  'serverless',
]

function importDirection(layer, index) {
  const later = `^(\\.\\.?\\W)+(${LAYERS.slice(index + 1).join('|')})($|\\W)`
  const message = `${layer} may import only from the layers before it: see docs/architecture.md.`
  const imports = ['ImportDeclaration', 'ExportNamedDeclaration', 'ImportExpression'].map(
    (type) => `${type}[source.value=/${later}/]`,
  )
  const selector = [...imports, `CallExpression[callee.name="require"][arguments.0.value=/${later}/]`].join(
    ', ',
  )
  return {
    files: [`src/${layer}/**/*.ts`, `src/${layer}.ts`],
    rules: { 'no-restricted-syntax': ['error', { selector, message }] },
  }
}

module.exports = typescript.config(
  { ignores: ['**/dist/', 'coverage/'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['src/**/*.{ts,mts}'],
    extends: [typescript.configs.recommended],
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      // `require` inside a function is how a part is loaded on first use.
      '@typescript-eslint/no-require-imports': 'off',
      '@typescript-eslint/no-namespace': ['error', { allowDeclarations: true }],
      'no-control-regex': 'off',
    },
  },
  ...LAYERS.slice(0, -1).map(importDirection),
  { files: ['test/**/*.js'], languageOptions: { globals: { ...globals.jest, native: 'readonly' } } },
)
