import { AggregateStrategy, Association, AssociationLinker, Entity, Id, Lang, Mapper, returns, Select } from 'tybatis';

@Entity()
export class Address {
  @Id() id!: number;
  street!: string;
}

@Entity({ naming: 'SNAKE_LOWER_CASE' })
export class Employee {
  @Id() id!: number;
  fullName!: string;
  @Association(() => Department) department?: Department;
  @Association(() => Address) address?: Address;
}

@Entity()
export class Department {
  @Id() id!: number;
  name!: string;
  @Association(() => Employee) employees: Employee[] = [];
}

@AggregateStrategy({ root: Department, tableAlias: 'd' })
export class DepartmentStrategy {
  @AssociationLinker({ propertyPath: 'employees', tableAlias: 'e' })
  static employees = (department: Department, employee: Employee): void => {
    department.employees.push(employee);
    employee.department = department;
  };

  @AssociationLinker({ propertyPath: 'employees.address', tableAlias: 'a' })
  static address = (employee: Employee, address: Address): void => {
    employee.address = address;
  };
}

@Mapper()
export class DepartmentDao {
  @Select(
    `select /*%expand*/* from example_department d
     left join example_employee e on e.department_id = d.id
     left join example_address a on a.id = e.address_id
     where /*%if name != null*/ d.name like /* @prefix(name) */'R%' escape '$' /*%end*/
     order by d.id, e.id`,
    { aggregateStrategy: DepartmentStrategy },
  )
  @Lang('two-way')
  search = returns.list<Department, [name: string | null]>('name');
}
