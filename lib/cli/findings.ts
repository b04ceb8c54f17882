import type { Position, TybatisError } from '../support/errors.js';

/** One thing that `tybatis check` has to say. Only an error makes it fail. */
export interface Finding {
  readonly severity: 'error' | 'warning' | 'note';
  readonly code: string;
  readonly file: string | undefined;
  readonly line: number | undefined;
  readonly statementId: string | undefined;
  readonly message: string;
  readonly hint: string | undefined;
}

export function finding(
  severity: Finding['severity'],
  code: string,
  at: Position,
  message: string,
  hint?: string,
  statementId?: string,
): Finding {
  return { severity, code, file: at.file, line: at.line, statementId, message, hint };
}

export function fromError({ code, file, line, statementId, reason, hint }: TybatisError): Finding {
  return { severity: 'error', code, file, line, statementId, message: reason, hint };
}

/** In the order of their places. What a shared fragment or map causes in many statements is said once. */
export function tidy(findings: readonly Finding[]): Finding[] {
  const distinct = new Map<string, Finding>();
  for (const one of findings) {
    const key = `${one.file}:${one.line} ${one.severity} ${one.message}`;
    if (!distinct.has(key)) distinct.set(key, one);
  }
  return [...distinct.values()].sort(
    (a, b) => (a.file ?? '').localeCompare(b.file ?? '') || (a.line ?? 0) - (b.line ?? 0),
  );
}
