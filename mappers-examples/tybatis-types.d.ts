// Written by `tybatis types`. Run that again instead of changing this file.
import type { CallOptions, RawSql, Statements } from 'tybatis';

type Scalar = string | number | bigint | boolean | Date | Uint8Array | RawSql;
type Value = NonNullable<unknown> | null;
type Maybe<T> = T | null | undefined;
type Many<T> = readonly T[] | ReadonlySet<T>;
type Keyed<T> = Many<T> | ReadonlyMap<unknown, T> | Readonly<Record<string, T>>;
type Method<Id extends keyof Statements, Result> = (
  ...args: undefined extends Statements[Id]['parameter']
    ? [parameter?: Statements[Id]['parameter'], options?: CallOptions]
    : [parameter: Statements[Id]['parameter'], options?: CallOptions]
) => Promise<Result>;

export interface Account {
  id: number;
  owner: string;
  balance: number;
}

export interface Author {
  id: number;
  name: string;
  email: string | null;
}

export interface Comment {
  id: number;
  body: string;
}

export interface Tag {
  id: number;
  name: string;
}

export interface Post {
  id: number;
  subject: string;
  published: string | null;
  comments: Comment[];
  tags: Tag[];
}

export interface Blog {
  id: number;
  title: string;
  author: Author | null;
  posts: Post[];
}

export interface Category {
  id: number;
  name: string;
  children: Array<Statements["categories.childrenOf"]['result']>;
}

export interface Category_2 {
  id: number;
  name: string;
  children: Category[];
}

export interface Item {
  id: number;
  name: string;
  price: string;
}

export interface Customer {
  items: Item[];
  id: number;
  name: string;
}

export interface User {
  id: number;
  name: string;
}

export interface OrderLine {
  id: number;
  quantity: number;
  item: Item | null;
}

export interface Order {
  id: number;
  status: string;
  user: User | null;
  lines: OrderLine[];
}

declare module 'tybatis' {
  interface Statements {
    "accounts.all": { parameter: null | undefined; result: Account };
    "accounts.deposit": { parameter: { amount: number | bigint | null; id: number | bigint | null }; result: unknown };
    "blog.addComment": { parameter: { postId: Value; body: Value; id?: unknown }; result: unknown };
    "blog.selectBlog": { parameter: { id: number | bigint | null } | number | bigint; result: Blog };
    "categories.childrenOf": { parameter: { id: Value } | Scalar | Many<Scalar>; result: Category };
    "categories.roots": { parameter: null | undefined; result: Category_2 };
    "orders.addLines": { parameter: { lines: Many<{ itemId: Value; quantity: Value }>; orderId: Value }; result: unknown };
    "orders.addOrder": { parameter: { userId: Value; id?: unknown }; result: unknown };
    "orders.customers": { parameter: null | undefined; result: Customer };
    "orders.search": { parameter: { userName?: unknown; statuses?: Maybe<string | Many<string>> } | null | undefined; result: Order };
  }
  interface Mappers {
    "accounts": {
      all(options?: CallOptions): Promise<Account[]>;
      deposit: Method<"accounts.deposit", number>;
    };
    "blog": {
      addComment: Method<"blog.addComment", number>;
      selectBlog: Method<"blog.selectBlog", Blog[]>;
    };
    "categories": {
      childrenOf: Method<"categories.childrenOf", Category[]>;
      roots(options?: CallOptions): Promise<Category_2[]>;
    };
    "orders": {
      addLines: Method<"orders.addLines", number>;
      addOrder: Method<"orders.addOrder", number>;
      customers(options?: CallOptions): Promise<Customer[]>;
      search: Method<"orders.search", Order[]>;
    };
  }
}
