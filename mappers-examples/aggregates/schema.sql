drop table if exists example_employee;
drop table if exists example_address;
drop table if exists example_department;

create table example_department (id serial primary key, name varchar(80) not null);
create table example_address (id serial primary key, street varchar(80) not null);
create table example_employee (id serial primary key, full_name varchar(80) not null, department_id integer, address_id integer);

insert into example_department (name) values ('Research'), ('Sales');
insert into example_address (street) values ('1 Mill Lane'), ('2 Quay Street');
insert into example_employee (full_name, department_id, address_id) values ('Ada', 1, 1), ('Grace', 1, 2), ('Edith', 1, 1);
