import { TybatisError } from './errors.js';

/** Bounds on input, far above real use, so that a runaway file fails quickly instead of exhausting the heap. */
export const LIMITS = {
  fileBytes: 8 * 1024 * 1024,
  fileElements: 100_000,
  xmlDepth: 200,
  entityCharacters: 1_000_000,
  expressionDepth: 200,
  // A chain such as `a or b or …` is as deep as it is long, but costs far less stack for each link.
  expressionTokens: 4000,
  includeDepth: 50,
  statementNodes: 50_000,
  statementCharacters: 4_000_000,
  statementPlaceholders: 200_000,
  statementDirectives: 100_000,
  scriptStatementBytes: 256 * 1024 * 1024,
  nestedSelectDepth: 1000,
} as const;

export function limitExceeded(what: string, limit: number, hint: string): TybatisError {
  return new TybatisError('limit-exceeded', `${what} exceeds the limit of ${limit.toLocaleString('en')}`, { hint });
}
