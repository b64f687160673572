// Price a chain, invert a price, hedge a book, run a job to its typed result, and read a typed error.
// usage: java Example http://127.0.0.1:8000 [KEY]

import java.time.LocalDate;
import java.time.OffsetDateTime;
import java.util.List;
import java.util.Locale;
import org.openapitools.client.ApiClient;
import org.openapitools.client.ApiException;
import org.openapitools.client.api.*;
import org.openapitools.client.model.*;

public class Example {
  public static void main(String[] arguments) throws Exception {
    Locale.setDefault(Locale.ROOT);
    var client = new ApiClient();
    client.updateBaseUri(arguments[0]);
    if (arguments.length > 1) client.setRequestInterceptor(request -> request.header("Authorization", "Bearer " + arguments[1]));
    var regimes = List.of(new Regime().kappa(4.0).theta(20.0).sigma(4.0));
    var model = new CevModel().beta(1.0).regimes(regimes);
    var state = new MarketState().spot(18.0);

    var options = new OptionsApi(client);
    var expiry = new OptionExpiry().maturity(0.25).strikes(List.of(20.0));
    var priced = options.priceOptions(new OptionsRequest().model(model).state(state).rate(0.0).expiries(List.of(expiry)));
    System.out.printf("call %.5f%n", priced.getChains().get(0).getOptions().get(0).getCall().getPrice());

    var quote = new PricedOption().strike(20.0).type(PricedOption.TypeEnum.CALL).price(2.0);
    var quoted = new PricedExpiry().maturity(0.25).forward(20.0).quotes(List.of(quote));
    var vols = options.impliedVols(new ImpliedVolRequest().rate(0.0).expiries(List.of(quoted)));
    System.out.printf("vol %.5f%n", vols.getChains().get(0).getOptions().get(0).getImpliedVol());

    var risk = new RiskApi(client).bookRisk(new RiskRequest().model(model).state(state).rate(0.0)
        .valuationTime(OffsetDateTime.parse("2025-01-15T16:15:00-05:00"))
        .positions(List.of(new Position().quantity(30.0).symbol("VXMH25")))
        .expiries(List.of(new Forward().date(LocalDate.parse("2025-03-18")).forward(18.0)))
        .scenarios(List.of(new Scenario().days(90.0).spot(20.0))));
    System.out.printf("hedge %.0f profit %.0f%n", risk.getExpiries().get(0).getHedge(), risk.getScenarios().get(0).getProfit());

    var jobs = new JobsApi(client);
    var job = jobs.submitValidation(new ValidationRequest().model(model).state(state).maturities(List.of(0.25)).paths(10_000L).seed(1L), (String) null);
    while (job.getStatus() == ValidationJob.StatusEnum.QUEUED || job.getStatus() == ValidationJob.StatusEnum.RUNNING) {
      Thread.sleep(200);
      job = jobs.getJob(job.getId()).getValidationJob();
    }
    System.out.println("verdict " + job.getResult().getChecks().get(0).getVerdict());

    try {
      var outside = new CevModel().beta(2.0).regimes(regimes);
      new FuturesApi(client).priceFutures(new FuturesRequest().model(outside).state(state).expiries(List.of(new Expiry().maturity(1.0))));
    } catch (ApiException refusal) {
      var problem = client.getObjectMapper().readValue(refusal.getResponseBody(), Problem.class);
      System.out.println("error " + problem.getCode() + " " + problem.getErrors().get(0).getPointer());
    }
  }
}
