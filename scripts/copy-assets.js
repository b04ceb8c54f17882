// Puts what `tybatis import` needs into dist/, so that users install no parser and no script runs for one.
const { cpSync } = require('node:fs');

const FILES = {
  'node_modules/web-tree-sitter/web-tree-sitter.cjs': 'vendor/web-tree-sitter.cjs',
  'node_modules/web-tree-sitter/web-tree-sitter.wasm': 'vendor/web-tree-sitter.wasm',
  'node_modules/web-tree-sitter/LICENSE': 'vendor/web-tree-sitter.LICENSE',
  'node_modules/tree-sitter-java/tree-sitter-java.wasm': 'vendor/tree-sitter-java.wasm',
  'node_modules/tree-sitter-java/LICENSE': 'vendor/tree-sitter-java.LICENSE',
  'node_modules/js-yaml/dist/js-yaml.min.js': 'vendor/js-yaml.cjs',
  'node_modules/js-yaml/LICENSE': 'vendor/js-yaml.LICENSE',
  'lib/cli/import/template/example.ts': 'template/example.ts.txt',
  'lib/cli/import/template/json.ts': 'template/json.ts.txt',
  'lib/cli/import/template/plus.ts': 'template/plus.ts.txt',
};

for (const [from, to] of Object.entries(FILES)) cpSync(from, `dist/cli/import/${to}`);
