import type { Call, Executor } from '../executor/executor.js';
import type { CallOptions } from '../executor/options.js';
import { intercept, type Invocation } from '../executor/plugins.js';
import { ParameterSnapshot } from '../executor/snapshot/parameter-snapshot.js';
import { WriteList } from '../executor/write-list.js';
import type { StatementModel } from '../mapping/mapped-statement.js';
import { andFinally } from '../support/awaitable.js';
import type { Awaitable } from '../support/objects.js';
import { before, Deadline } from '../transaction/deadline.js';
import { AwaitingKeys, mayAwaitKeys, OperationAfterKeys } from './awaiting-keys.js';
import type { Binding } from './binding.js';
import { ListedUpdate, type Operation, type StatementMethod } from './operations.js';
import { PluginChanges } from './plugin-changes.js';
import { Scope } from './scope.js';

/** Starts a call's clock, if it has one. */
export function deadlineOf(options: CallOptions | undefined): Deadline | undefined {
  if (!options?.timeoutMs && !options?.signal) return undefined;
  return new Deadline({ timeoutMs: options.timeoutMs, signal: options.signal });
}

/** Takes a call's values. */
function prepare<T>(
  scope: Scope,
  method: StatementMethod<T>,
  statement: StatementModel,
  parameter: unknown,
  options: CallOptions | undefined,
): Operation<T> {
  const { resources } = scope;
  const flushes = method.hook === 'query' || scope.executor?.owesTo(statement, parameter) === true;
  if (!mayAwaitKeys(scope, parameter, flushes)) return method.prepare(resources, statement, parameter, options);
  const make = (values: unknown): Operation<T> => method.prepare(resources, statement, values, options);
  return new OperationAfterKeys(new AwaitingKeys(statement, parameter, make), flushes);
}

/** Takes a session's calls to the executor that each belongs to, through the plugins if there are any. */
export class Dispatcher {
  constructor(readonly binding: Binding) {}

  /** `deadline` is the call's own. */
  runStatement<T>(
    method: StatementMethod<T>,
    id: string,
    parameter: unknown,
    options: CallOptions | undefined,
    deadline: Deadline | undefined,
  ): Awaitable<T> {
    const scope = this.binding.findScope();
    const { resources } = scope;
    const statement = resources.model.getMappedStatement(id);
    const call = { deadline, primary: options?.primary, lazyHome: this.binding.lazyHome() };
    if (resources.plugins.length > 0 && resources.plugins.some((plugin) => plugin[method.hook] !== undefined)) {
      return scope.track(this.#intercept(scope, method, { statement, parameter, options: options ?? {} }, call));
    }
    return this.run(scope, prepare(scope, method, statement, parameter, options), call);
  }

  /** Runs a write for each parameter as one batch. Each passes the plugins as a call of a BATCH session does. */
  runBatch(
    id: string,
    parameters: readonly unknown[],
    options: CallOptions | undefined,
    deadline: Deadline | undefined,
  ): Awaitable<number> {
    const scope = this.binding.findScope();
    const statement = scope.resources.model.getMappedStatement(id);
    const list = new WriteList();
    for (const [index, parameter] of parameters.entries())
      list.expect(index, () => this.runStatement(new ListedUpdate(list, index), id, parameter, options, deadline));
    const operation: Operation<number> = { run: (executor, call) => executor.updateAll(statement, list, call) };
    return this.run(scope, operation, { deadline, lazyHome: this.binding.lazyHome() });
  }

  /** A call that comes while its scope is ending waits, and then goes where it would have gone afterwards. */
  run<T>(scope: Scope, operation: Operation<T>, call: Call): Awaitable<T> {
    const { ended } = scope;
    if (ended) {
      const waiting = Promise.resolve(before(call.deadline, ended));
      return waiting.then(() => this.run(this.binding.findScope(), operation, call));
    }
    scope.assertAdmits();
    const executor = scope.executorForCall();
    if (!call.deadline || !scope.deadline) return scope.track(operation.run(executor, call));
    const deadline = call.deadline.and(scope.deadline);
    const running = andFinally(
      () => operation.run(executor, { ...call, deadline }),
      () => deadline.end(),
    );
    return scope.track(running);
  }

  /** The plugins hold the call's turn, and their own calls take turns with `next` inside it. */
  async #intercept<T>(first: Scope, method: StatementMethod<T>, invocation: Invocation, call: Call): Promise<T> {
    const snapshot = new ParameterSnapshot(invocation.statement as StatementModel, invocation.parameter);
    let parent = first;
    while (parent.ended) {
      await before(call.deadline, parent.ended);
      parent = this.binding.findScope();
    }
    parent.assertAdmits();
    const { activity } = parent.resources;
    activity.enter();
    try {
      // Even with no turn to wait for this yields, so that the snapshot sees what the caller changes at once.
      const executor = await this.#enterPlugins(parent, call.deadline);
      return await this.#runPlugins(parent, executor, method, { ...invocation, parameter: snapshot.restore() }, call);
    } finally {
      activity.leave();
    }
  }

  async #enterPlugins(parent: Scope, own: Deadline | undefined): Promise<Executor | undefined> {
    const both = own && parent.deadline ? own.and(parent.deadline) : undefined;
    const deadline = both ?? own ?? parent.deadline;
    try {
      deadline?.check();
      return await parent.executor?.holdTurn(deadline);
    } finally {
      both?.end();
    }
  }

  async #runPlugins<T>(
    parent: Scope,
    executor: Executor | undefined,
    method: StatementMethod<T>,
    invocation: Invocation,
    call: Call,
  ): Promise<T> {
    const { scopes } = this.binding;
    const links = { parent, outer: scopes.aroundPlugin, executor, restrictions: parent.restrictions };
    const scope = new Scope('plugin', scopes, links);
    // Once the statement is on its way, only its own outcome can say whether it has written.
    const patience = call.deadline && new Deadline({ within: [call.deadline] });
    const changes = new PluginChanges(invocation.statement as StatementModel, invocation.parameter);
    const last = async (changed: Invocation): Promise<T> => {
      patience?.end();
      const inner = this.#scopeOfNext(scope);
      const statement = inner.resources.model.getMappedStatement(changed.statement.id);
      const result = await this.run(inner, prepare(inner, method, statement, changed.parameter, changed.options), call);
      if (method.hook === 'update') changes.start();
      return result;
    };
    try {
      changes.start();
      const result = scopes.run(scope, () => intercept(parent.resources.plugins, method.hook, invocation, last));
      changes.stop();
      return await before(scope.deadline, before(patience, result));
    } finally {
      changes.stop();
      patience?.end();
      await scope.drain();
      scope.end('succeeded');
      executor?.leave();
    }
  }

  /** A plugin may call `next` inside a transaction of its own, or from a callback that has lost the plugin's scope. */
  #scopeOfNext(plugin: Scope): Scope {
    const { scopes } = this.binding;
    if (!plugin.isOver && !scopes.isInside(plugin)) return plugin;
    return plugin.executor ? this.binding.findScope() : scopes.forSharedCall();
  }
}
