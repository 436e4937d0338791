/* Prints three samples of a topic, with Cyclone DDS. Argument: the topic. */

#include <dds/dds.h>
#include <stdio.h>

#include "message.h"

int main(int count, char *const *arguments) {
    if (count != 2) {
        return 2;
    }
    dds_entity_t participant = dds_create_participant(0, NULL, NULL);
    dds_entity_t topic = dds_create_topic(participant, &fleetmark_Message_desc, arguments[1], NULL, NULL);
    dds_qos_t *qos = dds_create_qos();
    dds_qset_reliability(qos, DDS_RELIABILITY_RELIABLE, DDS_SECS(1));
    dds_qset_history(qos, DDS_HISTORY_KEEP_ALL, 0);
    dds_entity_t reader = dds_create_reader(participant, topic, qos, NULL);
    dds_delete_qos(qos);

    int printed = 0;
    for (dds_time_t end = dds_time() + DDS_SECS(60); reader > 0 && printed < 3 && dds_time() < end;) {
        void *samples[1] = {NULL};
        dds_sample_info_t info;
        if (dds_take(reader, samples, &info, 1, 1) <= 0) {
            dds_sleepfor(DDS_MSECS(10));
            continue;
        }
        const fleetmark_Message *message = samples[0];
        if (info.valid_data && message->payload._length > 0) {
            fwrite(message->payload._buffer, 1, message->payload._length, stdout);
            printed++;
        }
        dds_return_loan(reader, samples, 1);
    }
    dds_delete(participant);
    return printed == 3 ? 0 : 1;
}
