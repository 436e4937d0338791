import org.apache.activemq.artemis.api.core.SimpleString;
import org.apache.activemq.artemis.api.core.client.ActiveMQClient;
import org.apache.activemq.artemis.api.core.client.ClientSession;
import org.apache.activemq.artemis.api.core.client.ClientSessionFactory;
import org.apache.activemq.artemis.api.core.client.ServerLocator;

/** Prints the subscriptions of each address, a line each. Arguments: the broker's URL, and the addresses. */
final class JmsQueues {
    private JmsQueues() {}

    public static void main(String[] arguments) throws Exception {
        try (ServerLocator locator = ActiveMQClient.createServerLocator(arguments[0]);
                ClientSessionFactory factory = locator.createSessionFactory();
                ClientSession session = factory.createSession("fleetmark", "fleetmark", false, true, true, false, 1)) {
            for (int index = 1; index < arguments.length; index++) {
                session.addressQuery(SimpleString.of(arguments[index])).getQueueNames().forEach(System.out::println);
            }
        }
    }
}
