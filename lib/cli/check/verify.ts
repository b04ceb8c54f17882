import type { Built } from '../../builder/build.js';
import type { Connection } from '../../driver/seam.js';
import type { StatementModel } from '../../mapping/mapped-statement.js';
import { positionOf } from '../../scripting/placeholders.js';
import { TybatisError, type DatabaseError, type Position } from '../../support/errors.js';
import { remember } from '../../support/objects.js';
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

/** Why a refusal may be no fault of the mapper's. */
function excuseFor({ reason, sqlState }: DatabaseError, { nodes }: Variant, built: Built): string | undefined {
  if (madeByMapper(culpritOf(reason), built)) return 'another statement creates its table';
  // The sample for a quoted `${}` need not be a valid date or number.
  const isSample = sqlState?.startsWith('22') && textsOf(nodes).some(({ text }) => text.includes('${'));
  return isSample ? 'only a caller knows the text of its ${}' : undefined;
}

/** Nothing if there is no new SQL to ask about. `sent` holds what was asked already. */
async function ask(
  variant: Variant,
  built: Built,
  connection: Connection,
  sent: Set<string>,
): Promise<(Description & { readonly leftEmpty?: boolean }) | undefined> {
  const { environment } = built.linker;
  try {
    const { template, unknown, leftEmpty } = sketch(variant.nodes, environment);
    if (sent.has(template.text)) return undefined;
    sent.add(template.text);
    if (unknown) return { unchecked: `only a caller knows the text of ${unknown}` };
    const description = await describe(connection, template, environment.dialect);
    const excuse = 'refusal' in description ? excuseFor(description.refusal, variant, built) : undefined;
    return excuse ? { unchecked: excuse } : { ...description, leftEmpty };
  } catch (error) {
    if (!(error instanceof TybatisError) || error.code.startsWith('connection')) throw error;
    // The warnings that need no database tell of an empty where.
    return error.code === 'unsafe-write' ? undefined : { unchecked: error.reason };
  }
}

function refusalOf(
  { id, at }: StatementModel,
  variants: readonly Variant[],
  variant: Variant,
  refusal: DatabaseError,
  leftEmpty = false,
): Finding {
  const reason = refusal.reason.replace(/^You have an error.*? to use/, 'syntax error').replace(/\s+/g, ' ');
  const [culprit, isSyntax] = [culpritOf(reason), /syntax|incomplete/.test(reason)];
  const isEverywhere = !isSyntax && variants.every((other) => placesOf(culprit, other).length > 0);
  const message = `the database refuses it${isEverywhere || !variant.label ? '' : ` ${variant.label}`}: ${reason}`;
  return finding(
    leftEmpty && isSyntax ? 'warning' : 'error',
    'database-error',
    placeOf(culprit, variant) ?? at,
    message,
    refusal.hint,
    id,
  );
}

/** Has the database prepare each variant of a statement. */
export async function verify(
  statement: StatementModel,
  variants: readonly Variant[],
  built: Built,
  connection: Connection,
): Promise<Verdict> {
  const note = (why: string, label = ''): Finding =>
    finding('note', 'unchecked', statement.at, `not checked${label && ` ${label}`}: ${why}`, undefined, statement.id);
  if (!statement.body) return { findings: [note("the application's code writes its SQL")], asked: false };
  if (statement.statementType === 'CALLABLE')
    return { findings: [note('only running a call would check it')], asked: false };
  // A statement whose branches are all its SQL is meant to be called with one of them.
  const sent = new Set(variants.length > 1 ? [''] : []);
  const [byReason, labels] = [new Map<string, Finding>(), new Set<string>()];
  let asked = false;
  for (const variant of variants) {
    const answer = await ask(variant, built, connection, sent);
    if (!answer) continue;
    asked ||= !('unchecked' in answer);
    if ('columns' in answer) for (const { label } of answer.columns) labels.add(label);
    else if ('unchecked' in answer)
      remember(byReason, answer.unchecked, () => note(answer.unchecked, variant === variants[0] ? '' : variant.label));
    else {
      // A syntax error quotes the SQL after it, which differs from variant to variant.
      const reason = answer.refusal.reason.replace(/(near '\w+)[^]*/, '$1');
      remember(byReason, reason, () => refusalOf(statement, variants, variant, answer.refusal, answer.leftEmpty));
    }
  }
  // A branch that could not be prepared may select more.
  const knowsColumns = statement.commandType === 'select' && labels.size > 0 && byReason.size === 0;
  return {
    findings: knowsColumns ? missingColumns(statement, [...labels], built.model) : [...byReason.values()],
    asked,
  };
}
