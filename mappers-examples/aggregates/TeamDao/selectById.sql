select /*%expand*/*
from example_department d
left join example_employee e on e.department_id = d.id
left join example_address a on a.id = e.address_id
where d.id = /* id */1
order by e.id
