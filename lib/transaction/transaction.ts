import { connectionLost, transactionAborted } from '../driver/failures.js';
import type { Pool } from '../driver/pool.js';
import type { Replicas } from '../driver/replicas.js';
import type { Connection, TransactionMode } from '../driver/seam.js';
import type { Borrower, IdleCursor } from '../driver/starvation.js';
import { NO_EFFECTS, type Effects } from '../sql/effects.js';
import { DatabaseError, TybatisError } from '../support/errors.js';
import type { Awaitable } from '../support/objects.js';
import { sendInConvoy } from './convoy.js';
import type { Deadline } from './deadline.js';
import { endsOf, Loan } from './loan.js';
import { Savepoint } from './savepoint.js';
import { COMMITTING, doom, ENDED, OPEN, recover, type TransactionState } from './state.js';
import { supervise, type Purpose } from './supervision.js';
import { commandTerms, isPlainRead, located, runWatched, type Terms, type Work } from './work.js';

/** Where a transaction gets its connection. */
export interface DataSource {
  readonly pool: Pool;
  readonly replicas: Replicas | undefined;
}

/** The code that started a transaction. */
export interface Starter {
  /** The transactions that it holds open meanwhile. */
  suspendedTransactions(): readonly Transaction[];
}

export interface TransactionSettings extends TransactionMode {
  readonly autoCommit: boolean;
  /** It serves one call and is then closed. */
  readonly standalone?: boolean;
  readonly starter?: Starter | undefined;
  readonly cursor?: IdleCursor | undefined;
}

const NOBODY: readonly Transaction[] = [];

/** The only owner of a session's connection and of its state. After a commit or rollback it can begin again. */
export class Transaction implements Borrower {
  #state: TransactionState = ENDED;
  #loan: Loan | undefined;
  #replica: Loan | undefined;
  /** The innermost savepoint. */
  #savepoint: Savepoint | undefined;
  /** What the statements since the last commit or rollback have done. */
  #written: 'nothing' | 'perhaps' | 'data' = 'nothing';
  #sent = 0;
  #busy = false;

  constructor(
    private readonly source: DataSource,
    readonly settings: TransactionSettings,
  ) {}

  get isOpen(): boolean {
    return this.#state.name !== 'ended';
  }

  get hasConnection(): boolean {
    return this.#loan !== undefined;
  }

  get hasLostConnection(): boolean {
    return this.#loan?.connection.usable === false;
  }

  /** Its reads may show rows that nobody else can see yet. */
  get isDirty(): boolean {
    return this.isOpen && this.#written !== 'nothing';
  }

  get hasChangedData(): boolean {
    return this.isOpen && this.#written === 'data';
  }

  get savepoint(): Savepoint {
    this.#savepoint ??= new Savepoint();
    return this.#savepoint;
  }

  get depth(): number {
    return this.#savepoint?.depth ?? 0;
  }

  get suspended(): readonly Transaction[] {
    return this.settings.starter?.suspendedTransactions() ?? NOBODY;
  }

  get progress(): number | undefined {
    return this.#busy ? undefined : this.#sent;
  }

  get cursor(): IdleCursor | undefined {
    return this.settings.cursor;
  }

  /** Opens it although it commits automatically, so that several statements are stored as one. */
  begin(): void {
    if (this.hasLostConnection) void this.#giveBack();
    this.#state = OPEN;
  }

  /** Rules out the commit, unless the savepoint of this depth is rolled back. */
  doom(cause: unknown, depth = this.depth, readable = true): void {
    this.#state = doom(this.#state, { cause, depth, readable });
  }

  /** Throws if the transaction takes no more of such work. */
  assertAccepts(purpose: Purpose): void {
    const state = this.#state;
    if (state.name === 'ended' || purpose === 'clean-up') return;
    if (this.hasLostConnection) throw connectionLost(new Error('it ended during the transaction'));
    if (state.name === 'doomed' && (purpose === 'write' || !state.doom.readable)) {
      throw transactionAborted(state.doom.cause);
    }
  }

  /** Runs work on the connection. When the pool and the driver answer at once, so does this. */
  send<T>(work: Work<T>, terms: Terms): Awaitable<T> {
    if (terms.effects.rollsBack && this.settings.autoCommit && this.#state.name === 'doomed') this.#state = OPEN;
    this.assertAccepts(terms.purpose);
    const riding = this.source.pool.favoursConvoys ? this.#joinConvoy(work, terms) : undefined;
    return riding ?? this.#sendAlone(work, terms);
  }

  #joinConvoy<T>(work: Work<T>, terms: Terms): Promise<T> | undefined {
    const { standalone, starter } = this.settings;
    if (!standalone || starter || this.#loan || !isPlainRead(terms)) return undefined;
    return sendInConvoy(this.source.pool, work, this, (connection) =>
      connection ? this.#run(this.#borrow(connection), work, terms) : this.#sendAlone(work, terms),
    );
  }

  #sendAlone<T>(work: Work<T>, terms: Terms): Awaitable<T> {
    const loan = this.#connect(terms);
    if (!(loan instanceof Promise)) return this.#run(loan, work, terms);
    return loan.then(
      (got) => this.#run(got, work, terms),
      (error: unknown) => {
        throw located(error, work);
      },
    );
  }

  #connect(terms: Terms): Awaitable<Loan> {
    const loan = this.#loan;
    if (this.isOpen && loan) return loan;
    if (terms.mayUseReplica && this.settings.autoCommit && !this.isOpen) return this.#connectToReplica(terms);
    if (loan?.connection.usable) return loan;
    // Between transactions, nothing is lost with a connection.
    if (loan) void this.#giveBack();
    const connection = this.source.pool.acquire(terms.deadline?.signal, this);
    if (!(connection instanceof Promise)) return this.#borrow(connection);
    return connection.then(
      (got) => this.#borrow(got),
      (error: unknown) => Promise.reject(terms.deadline?.passed ? terms.deadline.error() : (error as Error)),
    );
  }

  async #connectToReplica(terms: Terms): Promise<Loan> {
    if (this.#replica) return this.#replica;
    const replica = await this.source.replicas?.acquire(terms.deadline?.signal);
    if (!replica) return this.#connect({ ...terms, mayUseReplica: false });
    this.#replica = new Loan(replica.pool, replica.connection);
    return this.#replica;
  }

  #borrow(connection: Connection): Loan {
    const { pool } = this.source;
    if (!this.settings.standalone) pool.starvation.add(this);
    this.#loan = new Loan(pool, connection);
    return this.#loan;
  }

  #run<T>(loan: Loan, work: Work<T>, terms: Terms): Awaitable<T> {
    const { connection } = loan;
    const { autoCommit, starter } = this.settings;
    if (!autoCommit && !this.isOpen) this.#state = OPEN;
    // Also after a `commit` in a statement's own text.
    if (this.isOpen && !connection.inTransaction) connection.begin(autoCommit ? {} : this.settings);
    loan.note(terms.effects);
    this.#busy = true;
    this.#sent++;
    try {
      const isWatched = terms.deadline !== undefined || terms.timeoutMs > 0 || starter !== undefined;
      const result = isWatched ? this.#watch(loan, work, terms) : work.run(connection);
      if (!(result instanceof Promise)) return this.#succeeded(result, terms);
      return result.then(
        (value) => this.#succeeded(value, terms),
        (error: unknown) => this.#failed(located(error, work), terms),
      );
    } catch (error) {
      return this.#failed(located(error, work), terms);
    }
  }

  #watch<T>(loan: Loan, work: Work<T>, terms: Terms): Promise<T> {
    return runWatched(loan, work, terms, () => {
      const loans = this.suspended.flatMap((outer) => outer.#loan ?? []);
      return loans.filter(({ pool }) => pool === loan.pool).map(({ connection }) => connection);
    });
  }

  #succeeded<T>(result: T, { effects, purpose }: Terms): T {
    this.#busy = false;
    if (this.#hasDroppedWrites(effects)) {
      this.doom(new TybatisError('transaction-aborted', 'a statement rolled the transaction back'), 0);
    }
    this.#noteWrites(effects, purpose);
    if (this.settings.autoCommit) this.#followServer(effects.rollsBack ? 'undone' : 'stored');
    return result;
  }

  /** Whether a statement that succeeded has rolled back what was written before it. */
  #hasDroppedWrites({ rollsBack, opaque, commits }: Effects): boolean {
    if (this.settings.autoCommit || this.#written === 'nothing') return false;
    if (rollsBack) return this.#written === 'data';
    return opaque && !commits && this.#loan?.connection.checkTransaction() === 'rolled-back';
  }

  #failed(error: unknown, { effects, purpose }: Terms): never {
    this.#busy = false;
    this.#noteWrites(effects, purpose);
    const connection = this.#loan?.connection;
    if (!this.isOpen) this.#followServer('undone');
    if (!this.isOpen || !connection?.usable) throw error;
    const health = connection.checkTransaction();
    if (health !== 'intact') this.doom(error, health === 'spoilt' ? this.depth : 0, false);
    throw error;
  }

  #noteWrites(effects: Effects, purpose: Purpose): void {
    const mayWrite = purpose === 'write' || effects.changesData || effects.opaque || effects.changesSettings;
    if (effects === NO_EFFECTS || !mayWrite) return;
    this.#savepoint?.noteWrite();
    if (this.#written !== 'data') this.#written = effects.changesData ? 'data' : 'perhaps';
  }

  /** With auto-commit, the statements themselves may begin and end a transaction. */
  #followServer(fate: 'stored' | 'undone'): void {
    if (this.#loan?.connection.inTransaction) {
      if (!this.isOpen) this.#state = OPEN;
    } else if (this.#state.name === 'open') this.#end(fate);
    else if (!this.isOpen) this.#written = 'nothing';
  }

  #end(fate: 'stored' | 'undone'): void {
    this.#savepoint?.root.settle(fate);
    this.#savepoint = undefined;
    this.#written = 'nothing';
    this.#state = ENDED;
  }

  async #command(sql: string, purpose: Purpose, deadline: Deadline | undefined): Promise<void> {
    await this.send({ run: (connection) => connection.savepoint(sql) }, commandTerms(purpose, deadline));
  }

  async setSavepoint(deadline: Deadline | undefined): Promise<Savepoint> {
    const savepoint = new Savepoint(this.savepoint);
    await this.#command(`savepoint ${savepoint.name}`, 'write', deadline);
    this.#savepoint = savepoint;
    return savepoint;
  }

  /** Keeps the work of the innermost savepoint. If this fails, the savepoint must be rolled back. */
  async releaseSavepoint(deadline: Deadline | undefined): Promise<void> {
    const { name, parent } = this.savepoint;
    await this.#command(`release savepoint ${name}`, 'write', deadline);
    this.#savepoint = parent;
  }

  /** Undoes the work of the innermost savepoint. If it cannot, nothing may be committed. */
  async rollbackToSavepoint(deadline: Deadline | undefined): Promise<void> {
    const { savepoint } = this;
    savepoint.settle('undone');
    try {
      await this.#command(`rollback to savepoint ${savepoint.name}`, 'clean-up', deadline);
      await this.#command(`release savepoint ${savepoint.name}`, 'clean-up', deadline);
      this.#state = recover(this.#state, savepoint.depth);
    } catch (error) {
      this.doom(error, 0, false);
    }
    this.#savepoint = savepoint.parent;
  }

  /** If it resolves, every write that was accepted is stored. Whatever happens, the transaction is over. */
  async commit(deadline: Deadline | undefined): Promise<void> {
    try {
      this.assertAccepts('write');
      deadline?.check();
      if (this.isOpen && this.#loan) await this.#sendCommit(this.#loan, deadline);
      this.#end('stored');
    } catch (error) {
      await this.rollback(deadline);
      throw error;
    }
  }

  async #sendCommit(loan: Loan, deadline: Deadline | undefined): Promise<void> {
    this.#state = COMMITTING;
    this.#busy = true;
    try {
      await this.#watch(loan, { run: (connection) => endsOf(connection).commit() }, commandTerms('write', deadline));
    } catch (error) {
      const wasStopped = error instanceof TybatisError && ['timeout', 'aborted', 'commit-unknown'].includes(error.code);
      if (!deadline?.passed || !wasStopped) throw error;
      const cause = deadline.error();
      const hint = 'look for the data before you try again';
      throw new DatabaseError('commit-unknown', `${cause.reason}, so its commit's outcome is unknown`, { cause, hint });
    } finally {
      this.#busy = false;
    }
  }

  /** Never fails: a connection that cannot roll back is closed, and then the server does it. */
  async rollback(deadline?: Deadline): Promise<void> {
    const connection = this.isOpen ? this.#loan?.connection : undefined;
    if (connection?.usable) {
      await supervise(connection, deadline, 'clean-up', () => endsOf(connection).rollback()).catch(() => undefined);
    }
    this.#end('undone');
    if (connection && (!connection.usable || connection.inTransaction)) await this.#giveBack();
  }

  /** Call after each call, so that the next one goes to the next replica. */
  releaseReplica(): Awaitable<void> {
    const replica = this.#replica;
    this.#replica = undefined;
    return replica?.giveBack(true);
  }

  #giveBack(): Awaitable<void> {
    const loan = this.#loan;
    const { standalone } = this.settings;
    this.#loan = undefined;
    if (!standalone) this.source.pool.starvation.delete(this);
    return loan?.giveBack(standalone);
  }

  /** Rolls back what is not committed, and gives the connection back. */
  close(deadline?: Deadline): Awaitable<void> {
    return this.isOpen ? this.rollback(deadline).then(() => this.#giveBack()) : this.#giveBack();
  }
}
