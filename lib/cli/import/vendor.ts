// The parsers that the build copies beside this file.

import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import type * as Yaml from 'js-yaml';
import type * as TreeSitter from 'web-tree-sitter';

const pathOf = (name: string): string => join(__dirname, 'vendor', name);
const load = (name: string): unknown => createRequire(__filename)(pathOf(name));

/** @internal */
export async function loadJavaParser(): Promise<TreeSitter.Parser> {
  const { Parser, Language } = load('web-tree-sitter.cjs') as typeof TreeSitter;
  await Parser.init({ wasmBinary: readFileSync(pathOf('web-tree-sitter.wasm')) });
  return new Parser().setLanguage(await Language.load(readFileSync(pathOf('tree-sitter-java.wasm'))));
}

/** The documents of a YAML file, with every value as text. */
export function parseYaml(text: string): unknown[] {
  const yaml = load('js-yaml.cjs') as typeof Yaml;
  return yaml.loadAll(text, null, { schema: yaml.FAILSAFE_SCHEMA, json: true });
}
