import java.nio.charset.StandardCharsets;
import javax.jms.JMSConsumer;
import javax.jms.JMSContext;
import org.apache.activemq.artemis.jms.client.ActiveMQConnectionFactory;

/** Prints three messages of a JMS topic. Arguments: the broker's URL, and the topic. */
final class JmsReader {
    private JmsReader() {}

    public static void main(String[] arguments) {
        try (ActiveMQConnectionFactory factory = new ActiveMQConnectionFactory(arguments[0]);
                JMSContext context = factory.createContext("fleetmark", "fleetmark");
                JMSConsumer consumer = context.createConsumer(context.createTopic(arguments[1]))) {
            for (int count = 0; count < 3; count++) {
                System.out.println(new String(consumer.receiveBody(byte[].class, 60_000), StandardCharsets.UTF_8));
            }
        }
    }
}
