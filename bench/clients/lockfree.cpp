#include "client.h"
struct item;

#if CLIENT_boost_queue
#include <boost/lockfree/queue.hpp>
boost::lockfree::queue<item *> q(2); SENDING(int id, , q.push(item), while (!q.pop(item)) {})
#elif CLIENT_boost_fixed_queue
#include <boost/lockfree/queue.hpp>
boost::lockfree::queue<item *, boost::lockfree::capacity<2>> q; SENDING(int id, , while (!q.push(item)) {}, while (!q.pop(item)) {})
#elif CLIENT_boost_stack
#include <boost/lockfree/stack.hpp>
boost::lockfree::stack<item *> *q; SENDING(int id, boost::lockfree::stack<item *> own(2); q = &own, q->push(item), while (!q->pop(item)) {})
#elif CLIENT_boost_fixed_stack
#include <boost/lockfree/stack.hpp>
boost::lockfree::stack<item *, boost::lockfree::capacity<2>> q; SENDING(int id, , while (!q.push(item)) {}, while (!q.pop(item)) {})
#elif CLIENT_boost_spsc
#include <boost/lockfree/spsc_queue.hpp>
boost::lockfree::spsc_queue<item *> q(2); SENDING(int id, , while (!q.push(item)) {}, while (!q.pop(item)) {})
#elif CLIENT_boost_padded_spsc
#include <boost/lockfree/spsc_queue.hpp>
struct tagged { item *pointer; char tag; };
boost::lockfree::spsc_queue<tagged, boost::lockfree::capacity<2>> q;
SENDING(int id, , while (!q.push({item, 'a'})) {}, tagged got; while (!q.pop(got)) {} item = got.pointer)
#elif CLIENT_moody_queue
#include <concurrentqueue/concurrentqueue.h>
moodycamel::ConcurrentQueue<item *> q; SENDING(int id, , q.enqueue(item), while (!q.try_dequeue(item)) {})
#elif CLIENT_moody_tokens
#include <concurrentqueue/concurrentqueue.h>
moodycamel::ConcurrentQueue<item *> q; moodycamel::ProducerToken token(q);
SENDING(int id, , q.enqueue(token, item), while (!q.try_dequeue_from_producer(token, item)) {})
#elif CLIENT_moody_bulk
#include <concurrentqueue/concurrentqueue.h>
moodycamel::ConcurrentQueue<item *> *q;
SENDING(int id, moodycamel::ConcurrentQueue<item *> own; q = &own, q->enqueue_bulk(&item, 1), while (!q->try_dequeue_bulk(&item, 1)) {})
#elif CLIENT_moody_blocking
#include <concurrentqueue/blockingconcurrentqueue.h>
moodycamel::BlockingConcurrentQueue<item *> q; SENDING(int id, , q.enqueue(item), q.wait_dequeue(item))
#elif CLIENT_moody_reader_writer
#include <readerwriterqueue/readerwriterqueue.h>
moodycamel::ReaderWriterQueue<item *> q(1); SENDING(int id, , q.enqueue(item), while (!q.try_dequeue(item)) {})
#elif CLIENT_moody_blocking_reader_writer
#include <readerwriterqueue/readerwriterqueue.h>
moodycamel::BlockingReaderWriterQueue<item *> q(1); SENDING(int id, , q.enqueue(item), q.wait_dequeue(item))
#elif CLIENT_moody_circular
#include <readerwriterqueue/readerwritercircularbuffer.h>
moodycamel::BlockingReaderWriterCircularBuffer<item *> q(2); SENDING(int id, , q.wait_enqueue(item), q.wait_dequeue(item))
#endif
