import type { Built } from '../../builder/build.js';
import type { Connection } from '../../driver/seam.js';
import type { StatementModel } from '../../mapping/mapped-statement.js';
import { positionOf } from '../../scripting/placeholders.js';
import { TybatisError, type Position } from '../../support/errors.js';
import { describe, type Description } from '../analysis/describe.js';
import { sketch } from '../analysis/sketch.js';
import { textsOf, type Variant } from '../analysis/variants.js';
import { finding, type Finding } from '../findings.js';
import { missingColumns } from './columns.js';

export interface Verdict {
  readonly findings: readonly Finding[];
  /** The database was asked about at least one of its variants. */
  readonly asked: boolean;
}

/** The word that a database's message is about. */
function culpritOf(reason: string): string | undefined {
  const quoted =
    /near ["']\s*(\w+)|(?:column|relation|table|function)(?: reference)? ["']?(?:\w+\.)*(\w+)["'( ]|(?:column|table|function|name|named):? (?:\w+\.)*(\w+)$/i.exec(
      reason,
    );
  return quoted?.slice(1).find(Boolean);
}

function placesOf(word: string | undefined, { nodes }: Variant): Position[] {
  return textsOf(nodes).flatMap((node) => {
    const sql = node.text.replace(/[#$]\{[^}]*\}/g, (marker) => marker.replace(/[^\n]/g, ' '));
    return word ? [...sql.matchAll(new RegExp(`\\b${word}\\b`, 'gi'))].map(({ index }) => positionOf(node, index)) : [];
  });
}

/** Where the word stands in the variant's SQL, if it stands in just one place, or in one since the branch began. */
function placeOf(word: string | undefined, variant: Variant): Position | undefined {
  const [places, { at }] = [placesOf(word, variant), variant];
  const lines = new Set(places.map(({ file, line }) => `${file}:${line}`));
  return lines.size === 1 ? places[0] : (places.find(({ file, line }) => file === at?.file && line >= at.line) ?? at);
}

function madeByMapper(name: string | undefined, { model }: Built): boolean {
  const creates = new RegExp(
    String.raw`\bcreate\s+(\w+\s+)*(table|view)\s+(if\s+not\s+exists\s+)?["\`]?${name}\b`,
    'i',
  );
  return (
    name !== undefined &&
    [...model.statements.values()].some(({ body = [] }) => textsOf(body).some(({ text }) => creates.test(text)))
  );
}

/** Has the database prepare each variant of a statement. */
export async function verify(
  statement: StatementModel,
  variants: readonly Variant[],
  built: Built,
  connection: Connection,
): Promise<Verdict> {
  const { id, at, body, statementType, commandType } = statement;
  const { environment } = built.linker;
  const findings: Finding[] = [];
  const skip = (why: string, label = ''): number =>
    findings.push(finding('note', 'unchecked', at, `not checked${label && ` ${label}`}: ${why}`, undefined, id));
  if (!body) skip("the application's code writes its SQL");
  else if (statementType === 'CALLABLE') skip('only running a call would check it');
  const [sent, reasons, labels] = [new Set<string>(), new Set<string>(), new Set<string>()];
  let asked = false;
  for (const variant of findings.length > 0 ? [] : variants) {
    let [description, hollow]: [Description, boolean] = [{ columns: [] }, false];
    try {
      const drawn = sketch(variant.nodes, environment);
      if (sent.has(drawn.template.text) || (drawn.template.text === '' && variants.length > 1)) continue;
      sent.add(drawn.template.text);
      hollow = drawn.hollow;
      description = drawn.unknown
        ? { unchecked: `only a caller knows the text of ${drawn.unknown}` }
        : await describe(connection, drawn.template, environment.dialect);
    } catch (error) {
      if (!(error instanceof TybatisError) || error.code.startsWith('connection')) throw error;
      // The warnings that need no database have said this.
      if (error.code !== 'unsafe-write') description = { unchecked: error.reason };
    }
    if ('refusal' in description && madeByMapper(culpritOf(description.refusal.reason), built))
      description = { unchecked: 'another statement creates its table' };
    // The sample for a quoted `${}` need not be a valid date or number.
    if (
      'refusal' in description &&
      description.refusal.sqlState?.startsWith('22') &&
      description.refusal.reason.includes('"?"') &&
      textsOf(variant.nodes).some(({ text }) => text.includes('${'))
    ) {
      description = { unchecked: 'only a caller knows the text of its ${}' };
    }
    asked ||= !('unchecked' in description);
    const reason =
      'unchecked' in description
        ? description.unchecked
        : 'refusal' in description
          ? description.refusal.reason.replace(/^You have an error.*? to use/, 'syntax error')
          : undefined;
    if ('columns' in description) for (const { label } of description.columns) labels.add(label);
    // A syntax error quotes the SQL after it, which differs from variant to variant.
    const key = reason?.replace(/(near '\w+)[^]*/, '$1');
    if (reason === undefined || key === undefined || reasons.has(key)) continue;
    reasons.add(key);
    const culprit = culpritOf(reason);
    const isEverywhere = !/syntax/.test(reason) && variants.every((other) => placesOf(culprit, other).length > 0);
    const when = isEverywhere ? '' : variant.label;
    if (!('refusal' in description)) skip(reason, variant === variants[0] ? '' : variant.label);
    else {
      const severity = hollow && /syntax|incomplete/.test(reason) ? 'warning' : 'error';
      const message = `the database refuses it${when && ` ${when}`}: ${reason.replace(/\s+/g, ' ')}`;
      findings.push(
        finding(severity, 'database-error', placeOf(culprit, variant) ?? at, message, description.refusal.hint, id),
      );
    }
  }
  // A branch that could not be prepared may select more.
  if (commandType === 'select' && labels.size > 0 && reasons.size === 0)
    findings.push(...missingColumns(statement, [...labels], built.model));
  return { findings, asked };
}
