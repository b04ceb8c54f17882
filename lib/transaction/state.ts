// The states of a transaction, and the moves between them.
//
//   ended ─begin─▶ open ─startCommit─▶ committing ─▶ ended
//                  │  ▲
//               doom  recover (a savepoint is rolled back)
//                  ▼  │
//                 doomed ─▶ ended

/** Why a transaction cannot be committed. */
export interface Doom {
  readonly cause: unknown;
  /** Rolling back the savepoint of this depth lifts it. At depth 0 nothing does. */
  readonly depth: number;
  /** The server's transaction is sound, so it can still be read from. */
  readonly readable: boolean;
}

export type TransactionState =
  | { readonly name: 'ended' }
  | { readonly name: 'open' }
  | { readonly name: 'doomed'; readonly doom: Doom }
  | { readonly name: 'committing' };

/** Also the state before the first statement. */
export const ENDED: TransactionState = { name: 'ended' };
export const OPEN: TransactionState = { name: 'open' };
export const COMMITTING: TransactionState = { name: 'committing' };

/** The doom that reaches further out wins, and at one depth the first. */
export function doom(state: TransactionState, next: Doom): TransactionState {
  if (state.name !== 'doomed') return { name: 'doomed', doom: next };
  const { cause, depth } = next.depth < state.doom.depth ? next : state.doom;
  return { name: 'doomed', doom: { cause, depth, readable: next.readable && state.doom.readable } };
}

/** After the savepoint of this depth was rolled back. */
export function recover(state: TransactionState, depth: number): TransactionState {
  return state.name === 'doomed' && state.doom.depth >= depth ? OPEN : state;
}
