// The plain way to send a value is Connector/J's: as a literal in the text. It is bound only where that gives the same.

import { TybatisError } from '../../support/errors.js';
import { declaredKind } from '../parameters.js';
import type { DriverSettings } from '../seam.js';
import type { Place } from './places.js';
import type { MySqlStatement, Sql } from './statement.js';
import { isFlag, type Guarded } from './text-guard.js';
import { isInteger, isNumber, simplify, takesExpression, toLiteral, type Simple } from './values.js';

/** As a literal, a value of this length may outgrow `max_allowed_packet` where it would fit if it were bound. */
const LARGE_VALUE = 100_000;
const NO_GUARDS: readonly Guarded[] = [];

/** MariaDB takes a bound value as the literal of its type. */
function bindsOnMariaDb(value: Simple, { role }: Place): boolean {
  if (role === 'stored' || role === 'equal' || role === 'compared') return true;
  return role === 'pattern' ? typeof value === 'string' : role === 'count' && isInteger(value);
}

/** MySQL first converts a bound value to the type of what is beside it, so that even 1 is NULL beside a date. */
function bindsOnMySql(value: Simple, { role }: Place): boolean {
  return role === 'pattern' ? typeof value === 'string' : role === 'count' && isInteger(value);
}

export function isLarge(value: Simple): boolean {
  return (typeof value === 'string' || Buffer.isBuffer(value)) && value.length > LARGE_VALUE;
}

/** A statement with its values, as one call sends them. */
export class Binding {
  readonly values: Simple[];
  readonly sql: Sql;
  readonly #guarded: readonly Guarded[];

  constructor(
    readonly statement: MySqlStatement,
    given: readonly unknown[],
    settings: DriverSettings,
    guardsShown = true,
  ) {
    const { places, template, equalities } = statement;
    if (!statement.takesLiterals) {
      throw new TybatisError('invalid-mapper', "a #{} is inside SQL quotes in this connection's backslash mode", {
        hint: "write a backslash as '\\\\', or as '\\' if sql_mode has NO_BACKSLASH_ESCAPES",
      });
    }
    this.values = new Array<Simple>(given.length);
    for (let index = 0; index < given.length; index++) {
      this.values[index] = simplify(given[index], template.parameters[index], places[index].role, settings);
    }
    this.#guarded = equalities.length > 0 && this.values.some(isFlag) ? this.#guardFlags(guardsShown) : NO_GUARDS;
    this.sql =
      this.#guarded.length > 0
        ? statement.guarding(this.#guarded, (index) => toLiteral(this.values[index], places[index], statement.escapes))
        : statement.sql;
  }

  #guardFlags(guardsShown: boolean): Guarded[] {
    const { statement, values } = this;
    const guarded: Guarded[] = [];
    for (const equality of statement.equalities) {
      const { parameters, form } = equality;
      const own = parameters.map((index) => values[index]);
      if (!own.some(isFlag) || (form !== 'condition' && !guardsShown)) continue;
      // The guard would also keep a list's strings from their rows, so such a list becomes all text.
      const hasText = equality.hasText || own.some((value) => typeof value === 'string' || Buffer.isBuffer(value));
      if (hasText) this.#makeText(parameters);
      else {
        const isExact = parameters.every((index) => declaredKind(statement.template.parameters[index]) === 'string');
        guarded.push({ equality, isExact });
      }
    }
    return guarded;
  }

  #makeText(parameters: readonly number[]): void {
    for (const index of parameters) {
      const value = this.values[index];
      if (isNumber(value)) this.values[index] = String(value);
    }
  }

  /** It has a guard in an expression that the server may have to find again in `group by` or `order by`. */
  get guardsShown(): boolean {
    return this.#guarded.some(({ equality }) => equality.form !== 'condition');
  }

  /** Whether a prepared statement with these values does what the text with their literals does. */
  canBind(isMariaDb: boolean): boolean {
    const { places, isPreparable, isQuery } = this.statement;
    if (!isPreparable || (!isMariaDb && !isQuery)) return false;
    const binds = isMariaDb ? bindsOnMariaDb : bindsOnMySql;
    for (let index = 0; index < places.length; index++) {
      const place = places[index];
      if (!place.isUnseen || place.isCommented || !binds(this.values[index], place)) return false;
    }
    return true;
  }

  /** Whether its text cannot be written without knowing if a backslash escapes. */
  get needsBackslashMode(): boolean {
    const { places, needsBackslashMode } = this.statement;
    if (needsBackslashMode) return true;
    return this.values.some(
      (value, index) => !takesExpression(places[index].role) && typeof value === 'string' && value.includes('\\'),
    );
  }

  /** The text with its values, and with `?` for those that `isBound`. */
  toText(escapes = true, isBound?: (value: Simple) => boolean): string {
    const { places } = this.statement;
    return this.sql.with(
      this.values.map((value, index) => (isBound?.(value) ? '?' : toLiteral(value, places[index], escapes))),
    );
  }
}
