const js = require('@eslint/js');
const { defineConfig } = require('eslint/config');
const typescript = require('typescript-eslint');

module.exports = defineConfig(
  { ignores: ['dist', 'coverage', '**/tybatis-types.d.ts', '**/node_modules'] },
  js.configs.recommended,
  {
    files: ['**/*.{js,mjs}'],
    languageOptions: {
      globals: Object.fromEntries(Object.getOwnPropertyNames(globalThis).map((name) => [name, 'readonly'])),
    },
  },
  {
    files: ['**/*.js'],
    languageOptions: { sourceType: 'commonjs', globals: { __dirname: 'readonly', __filename: 'readonly' } },
  },
  { files: ['**/*.ts'], extends: [typescript.configs.recommended] },
  {
    files: ['lib/**/*.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/consistent-type-imports': 'error',
      // Control characters mark places in SQL text, and XML forbids them.
      'no-control-regex': 'off',
      'no-restricted-imports': ['error', 'pg', 'mysql2', 'better-sqlite3'],
    },
  },
  {
    // Its interfaces are empty until generated declarations add to them.
    files: ['lib/session/statement-types.ts'],
    rules: {
      '@typescript-eslint/no-empty-object-type': 'off',
      '@typescript-eslint/no-redundant-type-constituents': 'off',
    },
  },
  {
    // The one place that generates code. It has a fallback.
    files: ['lib/results/objects.ts'],
    rules: { '@typescript-eslint/no-implied-eval': 'off' },
  },
  {
    files: ['lib/driver/**/*.ts'],
    rules: {
      'no-restricted-imports': 'off',
      // Each driver is loaded only when its database is used.
      '@typescript-eslint/no-require-imports': [
        'error',
        { allow: ['^(pg|mysql2|better-sqlite3)$', '/connector\\.js$'] },
      ],
    },
  },
  {
    files: ['lib/builder/sources.ts'],
    rules: { '@typescript-eslint/no-require-imports': ['error', { allow: ['^tinyglobby$'] }] },
  },
);
