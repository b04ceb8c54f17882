import { isUtf8 } from 'node:buffer';
import { assertNoZeroByte, inScript, type ScriptStatement } from '../../sql/script-statement.js';
import { ANY_MARK } from '../../sql/template.js';
import { TybatisError } from '../../support/errors.js';
import type { Connection, Outcome, Script, ScriptQuery } from '../seam.js';
import { countOf } from './answers.js';
import { Pin } from './pin.js';
import type { Pipeline } from './pipeline.js';
import { SimpleQuery } from './simple-query.js';
import type { Wire } from './wire.js';

/** What a connection was like when a script began. */
interface Start {
  readonly database: string;
  readonly version: number;
  /** A pooler gives its clients process numbers of its own. */
  readonly hasPooler: boolean;
  /** SQL that brings back the settings which the session had been given. */
  readonly settings: string;
}

const READ_START = `select pg_catalog.pg_backend_pid(), pg_catalog.current_database(),
  pg_catalog.current_setting('server_version_num'),
  pg_catalog.current_setting('standard_conforming_strings'), pg_catalog.current_setting('client_encoding'),
  (select pg_catalog.string_agg(pg_catalog.format('select pg_catalog.set_config(%L, %L, false);', name, setting), '')
   from (select name, setting from pg_catalog.pg_settings where source = 'session' and name !~ '^transaction_[ird]'
     union all select 'role', pg_catalog.current_setting('role')) given)`;
const UTF8 = "set client_encoding = 'UTF8'";
/** pg_dump writes this from version 17 on. An older server has no such timeout, and would refuse the name. */
const NO_TRANSACTION_TIMEOUT = /^SET transaction_timeout = 0$/;

/** The server says which line of a `copy`'s data it refused. */
function atLineOfData(error: unknown, { bytes, start, line }: ScriptStatement): unknown {
  const { where = '' } = ((error as Error).cause ?? {}) as { where?: string };
  const found = /^COPY .*?, line (\d+)/m.exec(where);
  return found ? inScript(error, line + bytes.slice(start).split('\n').length - 1 + Number(found[1])) : error;
}

export class PostgresScript implements Script {
  readonly syntax = { backslashEscapes: false, encoding: 'UTF8' };

  private constructor(
    private readonly connection: Connection,
    private readonly wire: Wire,
    private readonly pipeline: Pipeline,
    private readonly start: Start,
  ) {}

  static async open(connection: Connection, wire: Wire, pipeline: Pipeline): Promise<Script> {
    const { rows } = await SimpleQuery.own(wire, READ_START);
    const [pid, database, version, conforming, encoding, settings] = rows[0] as string[];
    const start = { database, version: Number(version), hasPooler: Number(pid) !== wire.client.processID, settings };
    const script = new PostgresScript(connection, wire, pipeline, start);
    script.#onSetting({ parameterName: 'standard_conforming_strings', parameterValue: conforming });
    script.#onSetting({ parameterName: 'client_encoding', parameterValue: encoding });
    wire.client.connection.on('parameterStatus', script.#onSetting);
    return script;
  }

  readonly #onSetting = ({ parameterName, parameterValue }: Record<string, string>): void => {
    if (parameterName === 'standard_conforming_strings') this.syntax.backslashEscapes = parameterValue === 'off';
    else if (parameterName === 'client_encoding') this.syntax.encoding = parameterValue;
  };

  async execute(query: ScriptQuery): Promise<Outcome> {
    const { statement } = query;
    assertNoZeroByte(statement);
    if (this.start.version < 170_000 && NO_TRANSACTION_TIMEOUT.test(statement.bytes.slice(statement.start))) {
      return { count: 0 };
    }
    if (this.pipeline.pendingBegin !== undefined) await this.pipeline.commands();
    if (this.start.hasPooler && query.effects.changesSession)
      this.connection.pin ??= await Pin.set(this.wire, this.pipeline);
    return this.#throughPin(query);
  }

  #throughPin(query: ScriptQuery): Promise<Outcome> {
    const { pin } = this.connection;
    const send = async (): Promise<Outcome> => {
      const outcome = await this.#send(query);
      if (query.isText) await this.#useUtf8();
      return outcome;
    };
    return pin instanceof Pin ? pin.execute(query, send) : send();
  }

  async #send({ statement, query, input }: ScriptQuery): Promise<Outcome> {
    if (statement.connects) return this.#reconnect(statement.connects.database);
    const sql = Buffer.from(statement.bytes, 'latin1');
    const translates = statement.hasEscapes && !input && isUtf8(sql) && !ANY_MARK.test(statement.bytes);
    if (translates) return this.connection.execute(query);
    this.pipeline.distrust();
    try {
      return { count: countOf({ tag: await SimpleQuery.run(this.wire, sql, input) }) };
    } catch (error) {
      throw input ? atLineOfData(error, statement) : error;
    }
  }

  async #useUtf8(): Promise<void> {
    if (this.syntax.encoding !== 'UTF8' && this.wire.status !== 'E') await SimpleQuery.own(this.wire, UTF8);
  }

  /** A new connection to the same database would differ in its settings. */
  async #reconnect(database = this.start.database): Promise<Outcome> {
    if (database !== this.start.database) {
      const reason = `\\connect asks for the database ${JSON.stringify(database)}, and a factory has only its own`;
      const hint = 'dump one database without --create, and run that on a factory whose URL names the database';
      throw new TybatisError('unsupported', reason, { hint });
    }
    await SimpleQuery.own(this.wire, `reset session authorization; reset all; ${this.start.settings}`);
    return { count: 0 };
  }

  async end(): Promise<void> {
    try {
      // A pinned connection that is between transactions has no more work to do.
      if (!this.connection.pin || this.connection.inTransaction) await this.#useUtf8();
    } finally {
      this.wire.client.connection.off('parameterStatus', this.#onSetting);
    }
  }
}
