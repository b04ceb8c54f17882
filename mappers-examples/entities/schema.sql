drop table if exists example_plant;

create table example_plant (id serial primary key, common_name varchar(40) not null, height integer, version integer not null);
