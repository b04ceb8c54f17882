import type { ColumnDescription, Connection } from '../../driver/seam.js';
import type { Dialect } from '../../sql/dialect.js';
import { codeTokens } from '../../sql/lexer.js';
import { sendableParts } from '../../sql/sendable.js';
import type { SqlTemplate } from '../../sql/template.js';
import { DatabaseError } from '../../support/errors.js';

/** What a database says about SQL that it has prepared and not run. */
export type Description =
  | { readonly columns: readonly ColumnDescription[] }
  | { readonly refusal: DatabaseError }
  | { readonly unchecked: string };

/** Others cannot be prepared, or take effect when they are. */
const PREPARABLE = /^(select|with|insert|update|delete|replace|merge|values|table|\()$/;

/** PostgreSQL's objections that other values might overcome. */
const ABOUT_TYPES = /^(42(P18|P08|725|883|804|846|809))$/;

async function describeOne(connection: Connection, template: SqlTemplate): Promise<Description> {
  const refusals: DatabaseError[] = [];
  for (const sample of [null, 1, new Date(0), true, [1]]) {
    try {
      return { columns: await connection.describe({ template, values: template.parameters.map(() => sample) }) };
    } catch (error) {
      if (!(error instanceof DatabaseError) || error.code.startsWith('connection')) throw error;
      if (!ABOUT_TYPES.test(error.sqlState ?? '') || template.parameters.length === 0) return { refusal: error };
      refusals.push(error);
    }
  }
  const [refusal] = refusals;
  return /^42(P18|P08|725)$/.test(refusal.sqlState ?? '')
    ? { unchecked: 'the types of its parameters depend on their values' }
    : { refusal };
}

/** Of several statements in one, the columns are the first's. */
export async function describe(connection: Connection, template: SqlTemplate, dialect: Dialect): Promise<Description> {
  const descriptions: Description[] = [];
  for (const part of sendableParts(template, dialect)) {
    const verb = codeTokens(part.template.text, dialect.lexicon)[0].key;
    const isKnown =
      /^(create|alter|drop|truncate|set|pragma|call|\{|show|explain|lock|unlock|grant|revoke|do|analyze|vacuum|refresh|comment|rename|reindex|use|begin|commit|notify|copy|optimize|declare)$/.test(
        verb,
      );
    const description =
      PREPARABLE.test(verb) || !isKnown
        ? await describeOne(connection, part.template)
        : { unchecked: `only running a "${verb.replace('{', 'call')}" would check it` };
    if (!('columns' in description)) return description;
    descriptions.push(description);
  }
  return descriptions[0];
}
