drop table if exists example_category;

create table example_category (id serial primary key, parent_id integer, name varchar(80) not null);

insert into example_category (parent_id, name) values
  (null, 'Home'), (null, 'Garden'), (1, 'Kitchen'), (1, 'Lighting'), (2, 'Tools'), (3, 'Knives'), (3, 'Pans');
