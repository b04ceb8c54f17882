import { remember } from '../../support/objects.js';
import type { Commands, Shared } from './commands.js';
import { STATUS } from './wire.js';

/** A trigger on inserts. */
export interface Trigger {
  readonly isBefore: boolean;
  /** Undefined if the user may not see it. */
  readonly body: string | undefined;
}

/** A table by the names that the server has for it. */
export interface StoredName {
  readonly schema: string;
  readonly name: string;
}

interface Answer {
  readonly triggers: readonly Trigger[];
  readonly changes: string;
  readonly expires: number;
}

/** How often anyone has begun a statement that can change a table's triggers. */
export const TRIGGER_CHANGES = `show global status where variable_name in
  ('Com_create_trigger', 'Com_drop_trigger', 'Com_alter_table', 'Com_rename_table', 'Com_drop_table', 'Com_drop_db')`;

/** A statement is counted when it begins, and may then wait for the table. So an answer also ages. */
const ANSWER_MS = 1000;
const MOST_ANSWERS = 256;

const answers = new WeakMap<Shared, Map<string, Answer>>();

const nameLiteral = (name: string): string => `_utf8mb4 x'${Buffer.from(name).toString('hex')}'`;

function triggersQuery({ schema, name }: StoredName): string {
  return `select action_timing, action_statement from information_schema.triggers where event_manipulation = 'INSERT'
    and event_object_schema = ${nameLiteral(schema)} and event_object_table = ${nameLiteral(name)}`;
}

function toTrigger([timing, body]: readonly unknown[]): Trigger {
  return { isBefore: String(timing) === 'BEFORE', body: String((body as string | Buffer | null) ?? '') || undefined };
}

/**
 * The triggers that the user can see. MySQL reads them as it reads any rows, which would start a transaction's snapshot
 * or look at its old one. So there another connection asks, whose answer holds while `changes` stays the same.
 * Nothing if no such connection can be made.
 */
export async function triggersOf(
  commands: Commands,
  table: StoredName,
  changes: string,
): Promise<readonly Trigger[] | undefined> {
  const sql = triggersQuery(table);
  const { isMariaDb, status } = commands.wire;
  if (isMariaDb || !(status & STATUS.inTransaction)) return (await commands.rows(sql)).map(toTrigger);
  const known = remember(answers, commands.shared, () => new Map());
  const answer = known.get(sql);
  if (answer?.changes === changes && performance.now() < answer.expires) return answer.triggers;
  const aside = await commands.askAside?.(sql);
  if (!aside) return undefined;
  const triggers = aside.map(toTrigger);
  if (known.size >= MOST_ANSWERS) known.clear();
  known.set(sql, { triggers, changes, expires: performance.now() + ANSWER_MS });
  return triggers;
}

/** Whether these lines of SHOW GRANTS let the user see a table's triggers on MySQL. */
export function grantsShowTriggers(grants: readonly string[], { schema, name }: StoredName): boolean {
  if (grants.some((grant) => grant.startsWith('REVOKE'))) return false;
  return grants.some((grant) => {
    const match = /^GRANT (?:ALL PRIVILEGES|[A-Z, ]*\bTRIGGER\b[A-Z, ]*) ON (\S+) TO /.exec(grant);
    const target = match?.[1].replace(/[`"\\]/g, '');
    return target === '*.*' || target === `${schema}.*` || target === `${schema}.${name}`;
  });
}

/** A trigger can set a column only before the insert, and only by its name. */
export function maySet({ isBefore, body }: Trigger, column: string): boolean {
  if (!isBefore || body === undefined) return isBefore;
  if (!/^\w+$/.test(column)) return true;
  // Comments may stand between `new`, the dot and the name.
  return new RegExp(`\\bnew\\W+${column}\\b|(\\*/|(#|--).*\\n)[\\s.\`"]*${column}\\b`, 'i').test(body);
}
