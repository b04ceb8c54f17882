import type { Effects } from '../sql/effects.js';
import type { ScriptSyntax } from '../sql/script-splitter.js';
import type { ScriptStatement } from '../sql/script-statement.js';
import type { Awaitable } from '../support/objects.js';
import type { Outcome, Query } from './seam.js';

/** A statement of a script, ready to be sent. */
export interface ScriptQuery {
  readonly statement: ScriptStatement;
  /** The statement read as UTF-8. Binary data does not outlast that, so a server gets the bytes. */
  readonly query: Query;
  readonly effects: Effects;
  /** The script came as characters, so its bytes are UTF-8 whatever encoding it has asked for. */
  readonly isText: boolean;
  /** The data of PostgreSQL's `copy … from stdin`. Some may be left unread if it fails. */
  readonly input: AsyncIterable<Uint8Array> | undefined;
}

/** One script's use of a connection. Statements go as the database's own client sends them, and nothing is kept. */
export interface Script {
  /** As the statements so far have left it. */
  readonly syntax: ScriptSyntax;
  execute(query: ScriptQuery): Awaitable<Outcome>;
  /** Call whether it succeeded or not. It puts back what the driver itself depends on, such as the encoding. */
  end(): Awaitable<void>;
}
