import { errorMonitor, type EventEmitter } from 'node:events';
import { remember } from '../support/objects.js';

/** What a client may tell of its connections. Each kind has only some of these. */
interface ObservedClient extends Partial<Pick<EventEmitter, 'on'>> {
  /** In `redis`. */
  readonly isReady?: boolean;
  /** In a pool of `redis`. */
  readonly totalClients?: number;
  /** In `ioredis`. */
  readonly status?: string;
  /** In a cluster of `ioredis`. */
  nodes?(): readonly ObservedClient[];
}

interface NodeAddress {
  readonly host: string;
  readonly port: number;
}

const monitors = new WeakMap<object, RedisMonitor>();

/** Follows a Redis client's events, to know whether it is connected and whether it has been cut off. */
export class RedisMonitor {
  readonly #client: ObservedClient;
  /** The connections that are lost now: clients, or the addresses of nodes. */
  readonly #lost = new Set<ObservedClient | string>();
  #interruptions = 0;

  /** A client has one monitor, so that its listeners do not pile up with each store that is made from it. */
  static of(client: object): RedisMonitor {
    return remember(monitors, client, () => new RedisMonitor(client));
  }

  private constructor(client: ObservedClient) {
    this.#client = client;
    this.#watch(client);
    if (typeof client.nodes === 'function') this.#watchIoRedisNodes(client.nodes());
    else this.#watchNodeRedisNodes();
    // A pool tells only of errors. `errorMonitor` sees them without taking them from the application.
    if (client.totalClients !== undefined) client.on?.(errorMonitor, () => this.#interruptions++);
    // A sentinel of `redis` may stay ready while its connection to the primary is made again.
    client.on?.('client-error', ({ type }: { readonly type: string }) => {
      if (type === 'MASTER') this.#interruptions++;
    });
  }

  /** Grows whenever the client has been cut off from a server. */
  get interruptions(): number {
    return this.#interruptions;
  }

  /** The client says that it cannot send now. A cluster does not say so while only some of its nodes are away. */
  get isDisconnected(): boolean {
    return this.#client.isReady === false || /^(reconnecting|close|end)$/.test(this.#client.status ?? '');
  }

  /**
   * A loss counts at once, since a queued command may be answered before the client says that it is ready again. Further
   * attempts do not count, or a node that stays away would keep emptying the namespaces on the others.
   */
  #lose(connection: ObservedClient | string): void {
    if (!this.#lost.has(connection)) this.#interruptions++;
    this.#lost.add(connection);
  }

  #watch(client: ObservedClient): void {
    client.on?.('reconnecting', () => this.#lose(client));
    client.on?.('ready', () => this.#lost.delete(client));
    client.on?.('end', () => {
      this.#lose(client);
      this.#lost.delete(client);
    });
  }

  /** `ioredis` has a client for each node, which ends when it is lost, unless `clusterNodeRetryStrategy` is set. */
  #watchIoRedisNodes(nodes: readonly ObservedClient[]): void {
    for (const node of nodes) this.#watch(node);
    this.#client.on?.('+node', (node: ObservedClient) => this.#watch(node));
  }

  #watchNodeRedisNodes(): void {
    this.#client.on?.('node-reconnecting', ({ host, port }: NodeAddress) => this.#lose(`${host}:${port}`));
    this.#client.on?.('node-ready', ({ host, port }: NodeAddress) => this.#lost.delete(`${host}:${port}`));
  }
}
