drop table if exists example_account;

create table example_account (id serial primary key, owner varchar(80) not null, balance integer not null check (balance >= 0));

insert into example_account (owner, balance) values ('Ada', 100), ('Grace', 50), ('Edith', 0);
