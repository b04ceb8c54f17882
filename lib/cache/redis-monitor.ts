import { errorMonitor, type EventEmitter } from 'node:events';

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

/** Follows a Redis client's events, to know whether it is connected and whether it has ever been cut off. */
export class RedisMonitor {
  readonly #client: ObservedClient;
  readonly #absentNodes = new Set<string>();
  #interruptions = 0;

  constructor(observed: object) {
    const client: ObservedClient = observed;
    this.#client = client;
    this.#watchReconnections(client);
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

  #watchReconnections(client: ObservedClient): void {
    let isFirstConnection = client.isReady === false || /^(wait|connecting|connect)$/.test(client.status ?? '');
    client.on?.('ready', () => {
      if (!isFirstConnection) this.#interruptions++;
      isFirstConnection = false;
    });
  }

  /** `ioredis` drops a node that it has lost, or connects to it again under `clusterNodeRetryStrategy`. */
  #watchIoRedisNodes(nodes: readonly ObservedClient[]): void {
    for (const node of nodes) this.#watchReconnections(node);
    this.#client.on?.('+node', (node: ObservedClient) => this.#watchReconnections(node));
    this.#client.on?.('-node', () => this.#interruptions++);
  }

  /** A node counts when it is back, or one that stays away would keep emptying the namespaces on the others. */
  #watchNodeRedisNodes(): void {
    this.#client.on?.('node-reconnecting', ({ host, port }: NodeAddress) => this.#absentNodes.add(`${host}:${port}`));
    this.#client.on?.('node-ready', ({ host, port }: NodeAddress) => {
      if (this.#absentNodes.delete(`${host}:${port}`)) this.#interruptions++;
    });
  }
}
