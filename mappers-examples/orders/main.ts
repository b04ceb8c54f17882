import { createSqlSessionFactory } from 'tybatis';
import { createTables, show, url } from '../setup.js';

async function main(): Promise<void> {
  await using factory = await createSqlSessionFactory({ url, mappers: [__dirname] });
  await createTables(factory, __dirname);
  const orders = factory.getMapper('orders');

  await factory.transaction(async () => {
    const order = { id: 0, userId: 1 };
    await orders.addOrder(order);
    const lines = [
      { itemId: 1, quantity: 3 },
      { itemId: 3, quantity: 1 },
    ];
    await orders.addLines({ orderId: order.id, lines });
  });

  show("Ada's open orders", await orders.search({ userName: 'Ad', statuses: ['open'] }));
  show('What each user has ordered', await orders.customers());
}

void main();
