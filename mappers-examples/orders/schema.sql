drop table if exists example_order_line;
drop table if exists example_order;
drop table if exists example_item;
drop table if exists example_user;

create table example_user (id serial primary key, name varchar(80) not null, city varchar(80));
create table example_item (id serial primary key, name varchar(80) not null, price decimal(8, 2) not null);
create table example_order (id serial primary key, user_id integer not null, status varchar(20) not null);
create table example_order_line (
  id serial primary key,
  order_id integer not null,
  item_id integer not null,
  quantity integer not null
);

insert into example_user (name, city) values ('Ada', 'London'), ('Grace', 'New York');
insert into example_item (name, price) values ('Pen', 1.50), ('Notebook', 4.00), ('Lamp', 24.90);
insert into example_order (user_id, status) values (1, 'shipped'), (2, 'open');
insert into example_order_line (order_id, item_id, quantity) values (1, 1, 10), (1, 2, 2), (2, 3, 1);
