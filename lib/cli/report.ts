import { declaredEncoding, markedEncoding, normalizeText, readBytes } from '../support/files.js';
import { remember } from '../support/objects.js';
import type { Finding } from './findings.js';
import { paint, plural, printable } from './terminal.js';

export interface Report {
  readonly findings: readonly Finding[];
  readonly statements: number;
  /** How many the database was asked about; undefined with no database. */
  readonly verified: number | undefined;
}

function linesOf(file: string): string[] {
  try {
    const bytes = readBytes(file);
    const declared = declaredEncoding(bytes);
    return normalizeText(new TextDecoder(markedEncoding(bytes) ?? declared).decode(bytes)).split('\n');
  } catch {
    // XML that was given as text has no file.
    return [];
  }
}

const countOf = ({ findings }: Report, severity: Finding['severity']): number =>
  findings.filter((one) => one.severity === severity).length;

function summary(report: Report): string {
  const database =
    report.verified === undefined
      ? 'no database was asked; pass --url for that'
      : `${report.verified} prepared on the database`;
  return `${plural(countOf(report, 'error'), 'error')} and ${plural(countOf(report, 'warning'), 'warning')} in ${plural(report.statements, 'statement')} (${database})`;
}

const sentence = ({ statementId, message }: Finding): string => (statementId ? `${statementId}: ${message}` : message);

function asText(report: Report): string {
  const files = new Map<string, string[]>();
  const blocks = report.findings.map((one) => {
    const { severity, code, file, line = 0, hint } = one;
    const place = file === undefined ? '' : paint('bold', printable(`${file}${line > 0 ? `:${line}` : ''}: `));
    const lines = file === undefined ? [] : remember(files, file, () => linesOf(file));
    const source = (lines[line - 1] as string | undefined)?.trim().slice(0, 200);
    return [
      `${place}${paint(severity, severity)}: ${printable(sentence(one))} ${paint('dim', `[${code}]`)}`,
      ...(source ? [`  ${paint('dim', `${line} |`)} ${printable(source)}`] : []),
      ...(hint ? [`  hint: ${printable(hint)}`] : []),
    ].join('\n');
  });
  return [...blocks, summary(report)].join('\n\n');
}

function asGitHub(report: Report): string {
  const escaped = (text: string, special: RegExp): string => text.replace(special, encodeURIComponent);
  const lines = report.findings.map((one) => {
    const properties = Object.entries({ file: one.file, line: one.line || undefined, title: one.code })
      .filter(([, value]) => value !== undefined)
      .map(([name, value]) => `${name}=${escaped(String(value), /[%\r\n:,]/g)}`);
    const text = sentence(one) + (one.hint ? `\nhint: ${one.hint}` : '');
    return `::${one.severity === 'note' ? 'notice' : one.severity} ${properties.join()}::${escaped(text, /[%\r\n]/g)}`;
  });
  return [...lines, summary(report)].join('\n');
}

function asJson(report: Report): string {
  const { statements, verified, findings } = report;
  return JSON.stringify(
    { errors: countOf(report, 'error'), warnings: countOf(report, 'warning'), statements, verified, findings },
    undefined,
    2,
  );
}

export const FORMATS: ReadonlyMap<string, (report: Report) => string> = new Map([
  ['text', asText],
  ['json', asJson],
  ['github', asGitHub],
]);
