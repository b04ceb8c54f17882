import type { SqlNode } from '../scripting/nodes.js';
import { codeTokens, rewrite } from '../sql/lexer.js';
import { mapperError } from '../support/errors.js';
import { elementsOf, type XmlElement } from '../xml/tree.js';
import type { Namespaces } from './declarations.js';
import type { Linker } from './linker.js';

/** Writes a `#{}` for each `?`, as the statement's `parameterMap` describes it. */
export function applyParameterMap(
  nodes: SqlNode[],
  { attributes, at }: XmlElement,
  namespaces: Namespaces,
  linker: Linker,
): SqlNode[] {
  if (attributes.parameterMap === undefined) return nodes;
  const map = linker.parameterMaps.require(attributes.parameterMap, namespaces, at);
  const placeholders = elementsOf(map.element).map(
    ({ attributes: { property, scale, resultMap, ...options }, at: place }) => {
      const all = {
        numericScale: scale,
        ...options,
        resultMap: resultMap && linker.resultMaps.require(resultMap, map.namespaces, place).id,
      };
      return `#{${[property, ...Object.entries(all).flatMap(([name, value]) => (value ? `${name}=${value}` : []))].join()}}`;
    },
  );
  let count = 0;
  const result = nodes.map((node) => {
    if (node.kind !== 'text') return node;
    const tokens = codeTokens(node.text, linker.setup.dialect.lexicon);
    return {
      ...node,
      text: rewrite(node.text, tokens, ({ key }) => (key === '?' ? placeholders[count++] : undefined)),
    };
  });
  // With no `?` it is only documentation, as where people write it in place of parameterType.
  if (count === 0 || count === placeholders.length) return result;
  throw mapperError(
    at,
    `the statement has ${count} ? but the parameter map "${map.id}" has ${placeholders.length} parameters`,
  );
}
