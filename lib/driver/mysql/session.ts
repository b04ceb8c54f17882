// The settings of a session of ours.

import { offsetOf, offsetText, zoneName, type TimeZone } from '../../support/time.js';
import { invalidUrl, switchOf, type Address } from '../url.js';
import { keepingUtf8mb4, warnOfCharacterSet, widened } from './character-sets.js';

/**
 * The server's collation, or its default for utf8mb4 if it has another character set. mysql2 would choose
 * utf8mb4_unicode_ci, with which a cast cannot be compared to a column, except in a database that has that too.
 */
const COLLATION = `case
  when @@collation_database = 'utf8mb4_unicode_ci' then 'utf8mb4_unicode_ci'
  when @@character_set_server = 'utf8mb4' then convert(@@collation_server using utf8mb4)
  else convert(collation(_utf8mb4'') using utf8mb4) end`;

/** Where the first name is not quoted, mysql2 may ask the server afterwards what it was set to. */
export const characterSets = (client: string, results: string, collation: string): string =>
  `\`character_set_client\` = ${client}, character_set_results = ${results}, collation_connection = ${collation}`;

export const UTF8_SESSION = characterSets('utf8mb4', 'utf8mb4', COLLATION);
export const UTC_SESSION = "time_zone = '+00:00'";
/** Otherwise a commit may start another transaction, or close the connection. */
export const PLAIN_COMMITS = "completion_type = 'NO_CHAIN'";

/** For the names of character sets, collations and zones. */
export function quoteName(name: string): string {
  if (/^[\w+:/-]+$/.test(name)) return `'${name}'`;
  return `_utf8mb4 x'${Buffer.from(name).toString('hex')}'`;
}

/** A server whose time zone tables are empty knows no names, and gets the zone's present offset. */
function zoneAssignment(zone: TimeZone): string {
  const offset = `'${offsetText(offsetOf(new Date(), zone))}'`;
  const name = zoneName(zone);
  if (name === undefined) return `time_zone = ${offset}`;
  return `time_zone = if(convert_tz(now(), '+00:00', ${quoteName(name)}) is null, ${offset}, ${quoteName(name)})`;
}

/** Connector/J also takes `;` between the assignments of `sessionVariables`. */
function withCommas(assignments: string): string {
  const quotedOrSeparator = /('(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*")|;/g;
  return assignments.replace(/;\s*$/, '').replace(quotedOrSeparator, (_, quoted?: string) => quoted ?? ',');
}

function encodingsFor(collation: string | undefined): string {
  if (!collation) return UTF8_SESSION;
  if (!/^\w+$/.test(collation)) throw invalidUrl('has an invalid connectionCollation');
  const wide = widened(collation);
  if (wide) return characterSets('utf8mb4', 'utf8mb4', quoteName(wide));
  warnOfCharacterSet('connectionCollation');
  return UTF8_SESSION;
}

/** The SQL that readies a new connection, in one round trip. */
export function sessionSetup(address: Address, zone: TimeZone): string {
  const { parameters } = address;
  const maxRows = Number(parameters.get('maxrows'));
  const assignments = [
    encodingsFor(parameters.get('connectioncollation')),
    zone === 'utc' && UTC_SESSION,
    zone !== 'utc' && switchOf(address, 'forceconnectiontimezonetosession') && zoneAssignment(zone),
    Number.isSafeInteger(maxRows) && maxRows > 0 && `sql_select_limit = ${maxRows}`,
    keepingUtf8mb4(withCommas(parameters.get('sessionvariables') ?? '')),
    // Last, so that they hold: a call outside a transaction must commit.
    PLAIN_COMMITS,
    'autocommit = 1',
  ];
  const setup = `set ${assignments.filter(Boolean).join(', ')}`;
  if (!switchOf(address, 'jdbccomplianttruncation')) return setup;
  return `${setup}; set sql_mode = concat_ws(',', nullif(@@sql_mode, ''), 'STRICT_TRANS_TABLES')`;
}
