// Written by `tybatis types`. Run that again instead of changing this file.
import type { CallOptions, RawSql, Statements } from 'tybatis';

type Scalar = string | number | bigint | boolean | Date | Uint8Array | RawSql;
type Value = NonNullable<unknown>;
type Many<T> = readonly T[] | ReadonlySet<T>;
type Keyed<T> = Many<T> | ReadonlyMap<unknown, T> | Readonly<Record<string, T>>;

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
    "blog.addComment": { parameter: { postId: Value | null; body: Value | null; id?: Value | null | undefined }; result: unknown };
    "blog.selectBlog": { parameter: { id: number | bigint | null } | number | bigint; result: Blog };
    "categories.childrenOf": { parameter: { id: Value | null } | Scalar | Many<Scalar>; result: Category };
    "categories.roots": { parameter: null | undefined; result: Category_2 };
    "orders.addLines": { parameter: { lines: Many<{ itemId: Value | null; quantity: Value | null }>; orderId: Value | null }; result: unknown };
    "orders.addOrder": { parameter: { userId: Value | null; id?: Value | null | undefined }; result: unknown };
    "orders.customers": { parameter: null | undefined; result: Customer };
    "orders.search": { parameter: { userName?: Value | null | undefined; statuses?: string | Many<string> | null | undefined } | null | undefined; result: Order };
  }
  interface Mappers {
    "accounts": {
      all(options?: CallOptions): Promise<Account[]>;
      deposit(parameter: { amount: number | bigint | null; id: number | bigint | null }, options?: CallOptions): Promise<number>;
    };
    "blog": {
      addComment(parameter: { postId: Value | null; body: Value | null; id?: Value | null | undefined }, options?: CallOptions): Promise<number>;
      selectBlog(parameter: { id: number | bigint | null } | number | bigint, options?: CallOptions): Promise<Blog[]>;
    };
    "categories": {
      childrenOf(parameter: { id: Value | null } | Scalar | Many<Scalar>, options?: CallOptions): Promise<Category[]>;
      roots(options?: CallOptions): Promise<Category_2[]>;
    };
    "orders": {
      addLines(parameter: { lines: Many<{ itemId: Value | null; quantity: Value | null }>; orderId: Value | null }, options?: CallOptions): Promise<number>;
      addOrder(parameter: { userId: Value | null; id?: Value | null | undefined }, options?: CallOptions): Promise<number>;
      customers(options?: CallOptions): Promise<Customer[]>;
      search(parameter?: { userName?: Value | null | undefined; statuses?: string | Many<string> | null | undefined } | null | undefined, options?: CallOptions): Promise<Order[]>;
    };
  }
}
